// Loaded into a broker before its own code, to give it a wrong clock or a defect.
import { registerHooks } from "node:module";
import { mutants } from "./mutants.ts";

const { FAULT_CLOCK_SKEW_MS: skew, FAULT_MUTANT: mutantName } = process.env;

if (skew) {
  const trueNow = Date.now;
  Date.now = () => trueNow() + Number(skew);
  globalThis.Date = new Proxy(Date, {
    construct: (target, values, newTarget) =>
      Reflect.construct(target, values.length > 0 ? values : [Date.now()], newTarget),
  });
}

if (mutantName) {
  const { file, find, put, count = 1 } = mutants[mutantName];
  registerHooks({
    load(url, context, nextLoad) {
      const loaded = nextLoad(url, context);
      if (!url.endsWith(file)) return loaded;
      const source = String(loaded.source);
      if (source.split(find).length !== count + 1)
        throw new Error(`${file} no longer has exactly ${count} of "${find}"`);
      return { ...loaded, source: source.replaceAll(find, () => put) };
    },
  });
}
