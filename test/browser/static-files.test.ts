import { expect } from "vitest";
import { test } from "../support/world.ts";

test("only a screen's path gets the page, under the strict policy", async ({ broker }) => {
  const page = await fetch(`${broker.url}/jobs/some-id?queue=a`);
  expect([page.status, page.headers.get("cache-control")]).toEqual([200, "no-cache"]);
  expect(page.headers.get("content-security-policy")).toMatch(
    /^default-src 'none'; script-src 'self'; style-src 'self';/,
  );
  for (const path of ["/leasewire.v1.JobService/Nothing", "/assets/gone.js", "/jobs/a/b", "/health", "/docs/nothing"]) {
    expect((await fetch(broker.url + path)).status, path).toBe(404);
  }
  expect((await fetch(`${broker.url}/jobs`, { method: "POST" })).status).toBe(404);
  const again = await fetch(broker.url, { headers: { "if-none-match": page.headers.get("etag") } });
  expect([again.status, await again.text()]).toEqual([304, ""]);
});

test("an asset is kept for good, and compressed as the client allows", async ({ broker }) => {
  const [script] = /\/assets\/[^"]+\.js/.exec(await (await fetch(broker.url)).text());
  const bodies = new Set();
  for (const [accepted, used] of [
    ["gzip, br", "br"],
    ["gzip, br;q=0", "gzip"],
    ["identity", null],
  ]) {
    const response = await fetch(broker.url + script, { headers: { "accept-encoding": accepted } });
    expect(response.headers.get("content-encoding")).toBe(used);
    expect(response.headers.get("cache-control")).toContain("immutable");
    bodies.add(await response.text());
  }
  expect(bodies.size).toBe(1);
});
