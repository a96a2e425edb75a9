package org.dedupfs.bench;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.dedupfs.core.bloom.BloomForest;
import org.dedupfs.core.chunk.Chunker;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.transform.Anchors;
import org.dedupfs.core.transform.HammingCode;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.Selector;
import org.dedupfs.core.transform.TransformPool;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * The inner loops of the write path, on one core. Each score is in bytes per microsecond, which is
 * MB/s.
 */
@State(Scope.Thread)
@Fork(1)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@OperationsPerInvocation(Kernels.BYTES)
public class Kernels {
  static final int BYTES = 1 << 20;

  private static final int BLOCK = 4096;
  private static final int CHUNK = 32 << 10;

  private final Slice data = Slice.of(new byte[BYTES]);
  private final byte[][] bases = new byte[BYTES / BLOCK][BLOCK];
  private final int[] deviations = new int[BYTES / BLOCK];
  private final byte[] target = new byte[BYTES];
  private final Chunker chunker = Chunking.DEFAULT.chunker(ContentHashes.PLAIN);
  private final BloomForest forest = emptyForest();
  private final Selector selector = new TransformPool(ContentHashes.PLAIN).borrow();

  public Kernels() {
    new Random(1).nextBytes(data.array());

    forest.markComplete(forest.resets());
    LongStream.range(0, 2_000_000).forEach(forest::add);
    var unused = hammingSplit();
  }

  @Benchmark
  public long sha256() {
    long sum = 0;
    for (int at = 0; at < BYTES; at += BLOCK) {
      sum += Fingerprint.of(data.slice(at, BLOCK), ContentHashes.PLAIN).prefix();
    }
    return sum;
  }

  @Benchmark
  public final int[] hammingSplit() {
    for (int i = 0; i < bases.length; i++) {
      deviations[i] = HammingCode.split(data.slice(i * BLOCK, BLOCK), bases[i]);
    }
    return deviations;
  }

  @Benchmark
  public byte[] hammingJoin() {
    for (int i = 0; i < bases.length; i++) {
      HammingCode.join(bases[i], deviations[i], target, i * BLOCK);
    }
    return target;
  }

  @Benchmark
  public int chunker() {
    int chunks = 0;
    for (int at = 0; at < BYTES; chunks++) {
      at += chunker.cut(data.skip(at), at);
    }
    return chunks;
  }

  @Benchmark
  public int features() {
    int sum = 0;
    for (int at = 0; at < BYTES; at += CHUNK) {
      sum += Anchors.of(data.slice(at, CHUNK)).features()[0];
    }
    return sum;
  }

  /** The five queries that each new chunk makes, on a root layer in memory. */
  @Benchmark
  public int filter() {
    int found = 0;
    for (int query = 0; query < 5 * BYTES / CHUNK; query++) {
      found += forest.mightContain(ThreadLocalRandom.current().nextLong()) ? 1 : 0;
    }
    return found;
  }

  /** With its SHA-256 and checksum, as for a page. */
  @Benchmark
  public int plainOnNoise() {
    int size = 0;
    for (int at = 0; at < BYTES; at += CHUNK) {
      size +=
          selector.encodePlain(data.slice(at, CHUNK), Policy.DEFAULT.level()).payload().length();
    }
    return size;
  }

  /** It stays in memory, so it never touches its directory. */
  private static BloomForest emptyForest() {
    try {
      return new BloomForest(
          new LocalDisk(Path.of(System.getProperty("java.io.tmpdir"))),
          "unused/forest",
          UUID.randomUUID(),
          4 << 20,
          () -> {});
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
