package org.dedupfs.core.placement;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.parity.Mender;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.core.parity.Stripes;
import org.dedupfs.core.parity.Window;
import org.jspecify.annotations.Nullable;

/**
 * Reads from striped targets. It asks the one target that has the bytes. If that is slow, gone or
 * damaged, it asks all, and decodes from the first that answer, as SEARS does.
 */
final class ShardReader {
  /** A target is slow if it takes this many times as long as the median one. */
  private static final int SLOW_FACTOR = 4;

  /** Below this, a delay is more likely to be the scheduler's than the target's. */
  private static final long MIN_SLOW_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private final Roster roster;
  private final Parity parity;
  private final Mender mender;

  ShardReader(Roster roster, Parity parity, Mender mender) {
    this.roster = roster;
    this.parity = parity;
    this.mender = mender;
  }

  /** Which shard of a blob a target has. It rotates, so that all targets share the reads. */
  int shardOn(Member member, Blob blob) {
    return (member.number + Integer.remainderUnsigned(blob.tag(), parity.shards()))
        % parity.shards();
  }

  /** The file that holds a shard of a blob, on any target. */
  Blob file(Blob blob) {
    return new Blob(blob.taggedName(), Stripes.apart(blob, parity).shardBytes(), 0);
  }

  byte[] read(Blob blob, long position, int length) throws IOException {
    return Stripes.apart(blob, parity)
        .read(position, length, (window, shard) -> new Read(blob, window, shard).run());
  }

  Member.Call<byte[]> fetch(Blob blob, Window window) {
    Blob file = file(blob);
    return connector -> window.fetch((position, length) -> connector.read(file, position, length));
  }

  private static long slowNanos(List<Member> members) {
    long[] latencies = new long[members.size()];
    Arrays.setAll(latencies, i -> members.get(i).latencyNanos());
    Arrays.sort(latencies);
    return Math.max(MIN_SLOW_NANOS, SLOW_FACTOR * latencies[(latencies.length - 1) / 2]);
  }

  /** The search for one shard of one window. */
  private final class Read {
    private final Blob blob;
    private final Window window;
    private final int wanted;
    private final List<Member> unasked = new ArrayList<>(roster.members());
    private final long slowNanos = slowNanos(unasked);
    private boolean damaged;
    private boolean absent;
    private @Nullable IOException passing;

    Read(Blob blob, Window window, int wanted) {
      this.blob = blob;
      this.window = window;
      this.wanted = wanted;
    }

    void run() throws IOException {
      unasked.removeIf(member -> !member.isOnline());
      Member.Call<byte[]> fetch = fetch(blob, window);
      try (ParallelQuery<byte[]> query =
          new ParallelQuery<>(ParallelQuery.PATIENCE, member -> member.timed(fetch))) {
        if (askHolder(query) || askAll(query)) {
          if (damaged) {
            mender.report(blob);
          }
          return;
        }
      }
      roster.requireQuorum();
      if (passing != null && !absent) {
        throw passing;
      }
      throw absent ? new NoSuchFileException(blob.name()) : window.beyondRepair();
    }

    private boolean askHolder(ParallelQuery<byte[]> query) throws IOException {
      for (Member member : unasked) {
        if (shardOn(member, blob) == wanted && member.latencyNanos() <= slowNanos) {
          unasked.remove(member);
          query.ask(member);
          Optional<ParallelQuery.Answer<byte[]>> answer = query.next(slowNanos);
          if (answer.isEmpty()) {
            member.overdue(slowNanos);
          }
          return answer.isPresent() && take(answer.get());
        }
      }
      return false;
    }

    /**
     * A slow target gets one read at a time, which shows when it has recovered; more only in need.
     */
    private boolean askAll(ParallelQuery<byte[]> query) throws IOException {
      for (boolean inNeed = false; !unasked.isEmpty() || query.awaited() > 0; inNeed = true) {
        for (Member member : List.copyOf(unasked)) {
          if (inNeed || member.latencyNanos() <= slowNanos || !member.isReading()) {
            unasked.remove(member);
            query.ask(member);
          }
        }
        while (query.awaited() > 0) {
          if (take(query.next())) {
            return true;
          }
        }
      }
      return false;
    }

    /** Returns whether the wanted shard is now whole. */
    private boolean take(ParallelQuery.Answer<byte[]> answer) throws IOException {
      if (answer.value() == null) {
        boolean missing = answer.failure() instanceof NoSuchFileException && answer.member().isOk();
        IOException failure = requireNonNull(answer.failure());
        // A target that is still online may yet give what is lacking.
        if (FailureKind.of(failure) == FailureKind.PASSING && answer.member().isOnline()) {
          passing = failure;
        }
        absent |= missing;
        damaged |= missing;
        return false;
      }
      damaged |= !window.offer(shardOn(answer.member(), blob), answer.value());
      return window.restore(wanted);
    }
  }
}
