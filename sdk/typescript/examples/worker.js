import { createWorker } from "@leasewire/sdk";

const worker = createWorker({
  handlers: {
    async greet(job) {
      console.log(`Hello, ${job.payload.name}!`);
      return { greeted: job.payload.name };
    },
  },
});

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => worker.stop());
await worker.run();
