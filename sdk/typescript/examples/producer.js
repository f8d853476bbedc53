import { createClient } from "@leasewire/sdk";

const client = createClient();
const job = await client.enqueue({ type: "greet", payload: { name: "Linus" }, retry: { maxAttempts: 3 } });
console.log(await client.awaitResult(job, { timeoutMs: 30_000 }));
await client.close();
