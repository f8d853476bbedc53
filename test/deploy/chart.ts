import { parseAllDocuments, stringify } from "yaml";
import { goTool } from "../support/toolchain.ts";
import { outputOf } from "./commands.ts";

export const chartDir = "deploy/helm/leasewire";

/** Runs `helm lint` or `helm template` on the chart, for the release "jobs" in the namespace "shop". */
export function chartTools(context, world) {
  const [helm, home] = [goTool(context, "helm"), world.folder()];
  // Neither command needs a cluster, and this keeps them from finding one.
  const env = { HOME: home, KUBECONFIG: `${home}/none` };
  const run = (args, values) =>
    world.spawn(helm, [...args, chartDir, "--namespace=shop", "--kube-version=1.34.0", "--values=-"], {
      env,
      input: stringify(values),
    });
  return {
    lint: (values) => run(["lint", "--strict"], values),
    template: (values) => run(["template", "jobs"], values),
    async render(values) {
      const text = await outputOf(run(["template", "jobs"], values));
      const all = parseAllDocuments(text).map((document) => {
        if (document.errors.length > 0) throw document.errors[0];
        return document.toJS();
      });
      const find = (kind, name = "jobs-leasewire") =>
        all.find((one) => one.kind === kind && one.metadata.name === name);
      return { text, all, find };
    },
  };
}
