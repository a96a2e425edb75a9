package org.dedupfs.core.transform;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.agrona.collections.Long2LongHashMap;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.superblock.Feature;
import org.jspecify.annotations.Nullable;

/**
 * Runs the transforms on made-up data, so that their inner loops are compiled before real data
 * comes. A daemon does this on a spare core while it mounts.
 */
public final class Warmup implements Bases {
  private static final int BYTES = 256 << 10;
  private static final int ROUNDS = 12;

  private final List<ObjectInfo> infos = new ArrayList<>();
  private final List<byte[]> contents = new ArrayList<>();
  private final Long2LongHashMap features = new Long2LongHashMap(ObjectId.NONE);

  private Warmup() {}

  public static void run() {
    Warmup bases = new Warmup();
    byte[] data = madeUp();
    try (TransformPool pool = new TransformPool(ContentHashes.PLAIN, Feature::all, 0);
        Selector selector = pool.borrow()) {
      Cutter cutter =
          new Cutter(
              Chunking.DEFAULT,
              ContentHashes.PLAIN,
              Policy.DEFAULT,
              new CodewordSketch(),
              checksum -> false);
      for (int round = 1; round <= ROUNDS; round++) {
        for (int at = 0; at < data.length; ) {
          Slice rest = Slice.of(data).skip(at);
          byte[] chunk = rest.slice(0, cutter.cut(rest, at).length()).copy();
          // The later rounds change many numbers by one amount, as moving code does.
          for (int i = round; i < chunk.length; i += round > ROUNDS / 2 ? 64 : BYTES) {
            chunk[i]++;
          }
          // Without bases now and then, or the other transforms would never be tried.
          bases.roundTrip(selector, chunk, round % 4 == 1 ? 0 : Coding.MAX_DEPTH);
          at += chunk.length;
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Text, and then samples. */
  private static byte[] madeUp() {
    byte[] data = new byte[BYTES];
    for (int i = 0; i < data.length; i++) {
      int noise = (int) Hashes.mix(i) & 15;
      data[i] = (byte) (i < BYTES / 2 ? 'a' + noise : i % 2 == 0 ? noise : i >> 9);
    }
    return data;
  }

  private void roundTrip(Selector selector, byte[] content, int maxDepth) throws IOException {
    Slice data = Slice.of(content);
    Encoded object =
        selector.encode(
            new Chunk(data, Fingerprint.of(data, ContentHashes.PLAIN), Policy.DEFAULT, this)
                .withMaxDepth(maxDepth));
    contents.add(
        selector.decode(
            object,
            Arrays.stream(object.info().coding().bases()).mapToObj(this::content).toList()));
    infos.add(object.info());
    for (int feature : object.info().features()) {
      features.put(feature, infos.size());
    }
  }

  @Override
  public long similar(int feature) {
    return features.get(feature);
  }

  @Override
  public @Nullable ObjectInfo claim(long id) {
    return id <= infos.size() ? infos.get((int) id - 1) : null;
  }

  @Override
  public byte[] content(long id) {
    return contents.get((int) id - 1);
  }
}
