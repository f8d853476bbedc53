import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.gson.Gson;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.Metadata;
import io.grpc.Status.Code;
import io.grpc.StatusException;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.BlockingClientCall;
import io.grpc.stub.MetadataUtils;
import java.net.URI;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import leasewire.v1.Broker.LeaseRequest;
import leasewire.v1.Broker.LeaseResponse;
import leasewire.v1.BrokerServiceGrpc;
import leasewire.v1.Lease.Ack;
import leasewire.v1.Lease.DrainReason;
import leasewire.v1.Lease.Hello;
import leasewire.v1.Lease.LeasedJob;
import leasewire.v1.Lease.Nack;
import leasewire.v1.Lease.Outcome;
import leasewire.v1.Lease.Release;
import leasewire.v1.Lease.Settle;
import leasewire.v1.Lease.WorkerHeartbeat;

/**
 * A whole worker from generated stubs alone, with no SDK. Handlers run in a pool, and the main thread does the rest.
 * Run it with: mvn -q compile && java -cp 'target/classes:target/dependency/*' Worker
 */
public final class Worker {
  private static final int CAPACITY = 5;
  /** Under a third of the shortest lease there is. */
  private static final int HEARTBEAT_MS = 300;
  /** Each heartbeat asks for an answer, so this much silence is a stalled stream. */
  private static final int STALL_MS = 5000;
  private static final Set<Code> REFUSALS =
      Set.of(Code.UNAUTHENTICATED, Code.PERMISSION_DENIED, Code.INVALID_ARGUMENT, Code.FAILED_PRECONDITION);
  private static final Gson JSON = new Gson();

  private final ExecutorService pool = Executors.newFixedThreadPool(CAPACITY);
  private final Queue<Outcome> finished = new ConcurrentLinkedQueue<>();
  /** By lease token. Leases outlive a stream. */
  private final Map<String, Future<?>> held = new HashMap<>();
  private final Map<String, Outcome> unconfirmed = new HashMap<>();
  private volatile int maxResultBytes;
  private boolean isStopping;

  private record Greeting(String name, long sleepMs) {}

  /** Your work goes here. It returns its result as JSON, and is interrupted if its lease is revoked. */
  private static String handle(LeasedJob job) throws InterruptedException {
    var greeting = JSON.fromJson(job.getPayloadJson(), Greeting.class);
    if (greeting == null || greeting.name() == null) throw new IllegalArgumentException("nobody to greet");
    Thread.sleep(greeting.sleepMs());
    return JSON.toJson(Map.of("greeted", greeting.name()));
  }

  public static void main(String[] args) throws InterruptedException {
    var url = URI.create(System.getenv().getOrDefault("LEASEWIRE_URL", "http://127.0.0.1:7470"));
    var credentials =
        "https".equals(url.getScheme()) ? TlsChannelCredentials.create() : InsecureChannelCredentials.create();
    var token = System.getenv().getOrDefault("LEASEWIRE_TOKEN", "");
    var headers = new Metadata();
    var authorization = Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
    if (!token.isEmpty()) headers.put(authorization, "Bearer " + token);

    var worker = new Worker();
    while (!worker.isDone()) {
      // A new connection each time, since the last one may have stalled.
      var channel = Grpc.newChannelBuilder(url.getAuthority(), credentials).build();
      try {
        var broker = BrokerServiceGrpc.newBlockingV2Stub(channel);
        worker.converse(broker.withInterceptors(MetadataUtils.newAttachHeadersInterceptor(headers)).lease());
      } catch (StatusException error) {
        System.err.println(url + ": " + error.getMessage());
        if (REFUSALS.contains(error.getStatus().getCode())) System.exit(1);
      } catch (TimeoutException error) {
        System.err.println(url + " stopped answering");
      } finally {
        channel.shutdownNow();
      }
      Thread.sleep(100 + (long) (400 * Math.random()));
    }
    worker.pool.shutdownNow();
  }

  private boolean isDone() {
    return isStopping && held.isEmpty();
  }

  /** Returns when the stream is of no more use. */
  private void converse(BlockingClientCall<LeaseRequest, LeaseResponse> stream)
      throws InterruptedException, StatusException, TimeoutException {
    var hello = Hello.newBuilder().setWorkerId("java-" + ProcessHandle.current().pid());
    hello.setCapacity(isStopping ? 0 : CAPACITY).addAllHeldTokens(held.keySet());
    send(stream, LeaseRequest.newBuilder().setHello(hello));
    long heardAt = nowMs();
    long beatAt = heardAt;
    while (!isDone()) {
      try {
        var message = stream.read(10, MILLISECONDS);
        if (message == null || message.getDrain().getReason() == DrainReason.DRAIN_REASON_BROKER_LEAVING) return;
        heardAt = nowMs();
        receive(message);
      } catch (TimeoutException quiet) {
        if (nowMs() - heardAt > STALL_MS) throw quiet;
      }
      for (Outcome outcome; (outcome = finished.poll()) != null; ) {
        if (held.containsKey(outcome.getLeaseToken())) unconfirmed.put(outcome.getLeaseToken(), outcome);
        // Its lease was revoked. A release tells the broker that the handler has stopped.
        else outcome = outcome.toBuilder().setRelease(Release.getDefaultInstance()).build();
        send(stream, LeaseRequest.newBuilder().setSettle(Settle.newBuilder().addOutcomes(outcome)));
      }
      if (nowMs() < beatAt) continue;
      beatAt = nowMs() + HEARTBEAT_MS;
      var heartbeat = WorkerHeartbeat.newBuilder().setSequence(1);
      for (var token : held.keySet()) heartbeat.addRenewalsBuilder().setLeaseToken(token);
      send(stream, LeaseRequest.newBuilder().setHeartbeat(heartbeat));
      send(stream, LeaseRequest.newBuilder().setSettle(Settle.newBuilder().addAllOutcomes(unconfirmed.values())));
    }
  }

  private void receive(LeaseResponse message) {
    if (message.hasWelcome()) maxResultBytes = message.getWelcome().getLimits().getMaxResultBytes();
    isStopping |= message.getDrain().getReason() == DrainReason.DRAIN_REASON_WORKER_STOPPED;
    for (var job : message.getDelivery().getJobsList()) held.put(job.getLeaseToken(), pool.submit(() -> work(job)));
    for (var revocation : message.getRevoked().getRevocationsList()) forget(revocation.getLeaseToken());
    for (var receipt : message.getSettled().getReceiptsList()) {
      switch (receipt.getStatus()) {
        case SETTLE_STATUS_ACCEPTED, SETTLE_STATUS_LEASE_LOST -> forget(receipt.getLeaseToken());
        case SETTLE_STATUS_INVALID -> {
          var nack = Nack.newBuilder().setError(receipt.getMessage()).setPermanent(true);
          unconfirmed.computeIfPresent(receipt.getLeaseToken(), (token, old) -> old.toBuilder().setNack(nack).build());
        }
        default -> {} // It goes again with the next heartbeat.
      }
    }
  }

  private void work(LeasedJob job) {
    var outcome = Outcome.newBuilder().setLeaseToken(job.getLeaseToken());
    try {
      var ack = Ack.newBuilder().setResultJson(handle(job));
      // An outcome that is too large for a message would end every stream that it is sent on.
      if (ack.getResultJsonBytes().size() <= maxResultBytes) outcome.setAck(ack);
      else outcome.getNackBuilder().setPermanent(true).setError("too large a result; the limit is " + maxResultBytes);
    } catch (Throwable error) {
      // Without an outcome, the lease would be renewed for ever.
      outcome.setNack(Nack.newBuilder().setError("%.4000s".formatted(error)));
    }
    finished.add(outcome.build());
  }

  private void forget(String token) {
    unconfirmed.remove(token);
    if (held.containsKey(token)) held.remove(token).cancel(true);
  }

  private static void send(BlockingClientCall<LeaseRequest, LeaseResponse> stream, LeaseRequest.Builder request)
      throws InterruptedException, StatusException, TimeoutException {
    stream.write(request.build(), STALL_MS, MILLISECONDS);
  }

  private static long nowMs() {
    return System.nanoTime() / 1_000_000;
  }
}
