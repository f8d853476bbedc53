// The addresses of the screens. People bookmark them, so none may change. The name of a queue or a schedule is a
// parameter, since it may hold slashes or be "..", which browsers and proxies rewrite in a path.
import { useMemo } from "react";
import { navigate, useSearch } from "wouter/use-browser-location";

type Params = Record<string, string | string[] | undefined>;

export function address(path: string, params: Params = {}, base?: URLSearchParams): string {
  const search = new URLSearchParams(base);
  for (const [name, value] of Object.entries(params)) {
    search.delete(name);
    for (const one of [value ?? []].flat()) search.append(name, one);
  }
  return search.size > 0 ? `${path}?${search}` : path;
}

export const jobAddress = ({ id, queue }: { id: string; queue?: string }): string =>
  address(`/jobs/${encodeURIComponent(id)}`, { queue: queue || undefined });
export const queueAddress = (name: string): string => address("/queue", { name });
export const scheduleAddress = (name: string): string => address("/schedule", { name });

/** Wouter's own hook for this decodes twice, which spoils a value with a percent sign. */
export function useParams(): URLSearchParams {
  const search = useSearch();
  return useMemo(() => new URLSearchParams(search), [search]);
}

/** The parameters that it does not mention stay. */
export function setParams(params: Params): void {
  const next = address(location.pathname, params, new URLSearchParams(location.search));
  if (next !== location.pathname + location.search) navigate(next);
}
