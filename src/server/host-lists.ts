// Settings that list names or origins, with commas between them. Each parser returns undefined for a bad list.

export function parseHosts(text: string): string[] | undefined {
  const hosts = text.split(",").map((host) => host.trim().toLowerCase());
  return hosts.every((host) => /^([\w.-]+|\[[\da-f:]+\])$/.test(host)) ? hosts : undefined;
}

export function parseOrigins(text: string): string[] | undefined {
  const urls = text.split(",").map((origin) => URL.parse(origin.trim()));
  const isOrigin = (url: URL | null): url is URL => /^https?:\/\/[^/*]+\/$/.test(url?.href ?? "") && !url?.username;
  return urls.every(isOrigin) ? urls.map((url) => url.origin) : undefined;
}
