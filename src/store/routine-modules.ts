// Loading a module defines its routines. They are all listed here, so that a migration installs every
// routine, whichever parts of the program its caller has loaded. A test keeps the list complete.
import "./jobs/job-read.ts";
import "./jobs/jobs-insert.ts";
import "./jobs/jobs-insert-keyed.ts";
import "./jobs/jobs-unpark.ts";
import "./jobs/keys-sweep.ts";
import "./leases/jobs-claim.ts";
import "./leases/leases-ack.ts";
import "./leases/leases-fail.ts";
import "./leases/leases-find.ts";
import "./leases/leases-read-fate.ts";
import "./leases/leases-release.ts";
import "./leases/leases-renew.ts";
import "./queues/queue-adopt.ts";
import "./jobs/jobs-change.ts";
import "./jobs/jobs-search.ts";
import "./queues/queues-count.ts";
