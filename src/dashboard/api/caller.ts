import { createContext, use } from "react";
import type { WhoAmIResponse } from "../../gen/leasewire/v1/auth_pb.ts";
import type { Method } from "./api.ts";

export interface Caller extends WhoAmIResponse {
  isAuthRequired: boolean;
  /** The session is over, and the page waits behind the login form. */
  hasEnded: boolean;
}

export const CallerContext = createContext<Caller | undefined>(undefined);

export function useCaller(): Caller {
  return use(CallerContext) as Caller;
}

/** Whether the broker would carry out a call. */
export function useCan(): (method: Method) => boolean {
  const { methods } = useCaller();
  return (method) => {
    const ending = `/${method.charAt(0).toUpperCase()}${method.slice(1)}`;
    return methods.some((name) => name.endsWith(ending));
  };
}
