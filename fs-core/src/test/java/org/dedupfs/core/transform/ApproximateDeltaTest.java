package org.dedupfs.core.transform;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;

class ApproximateDeltaTest {
  private static final ZstdContexts CONTEXTS = new ZstdContexts();

  @Property(tries = 500)
  void anyMixOfMovedChangedAndNewBytesComesBack(
      @ForAll long seed, @ForAll @IntRange(max = 6000) int length, @ForAll boolean thorough)
      throws CorruptException {
    Random random = new Random(seed);
    byte[][] bases = new byte[1 + random.nextInt(3)][];
    int alphabet = 1 << random.nextInt(9);
    Arrays.setAll(bases, i -> letters(random, random.nextInt(1, 4000), alphabet));
    byte[] dictionary = Data.join(bases);
    byte[] content = letters(random, length, alphabet);
    for (int at = 0; at < length; at += random.nextInt(2) * random.nextInt(100)) {
      int source = random.nextInt(dictionary.length);
      int copied =
          Math.min(random.nextInt(2000), Math.min(length - at, dictionary.length - source));
      System.arraycopy(dictionary, source, content, at, copied);
      at += copied;
    }
    int spacing = 2 << random.nextInt(10);
    for (int at = length - 1; at >= 0; at -= 1 + random.nextInt(spacing)) {
      content[at] += (byte) random.nextInt(alphabet);
    }

    assertThat(decode(encode(content, thorough ? 19 : 3, bases), dictionary, length))
        .isEqualTo(content);
  }

  @Property(tries = 200)
  void patchesTurnAnyDraftIntoAnyContent(
      @ForAll long seed, @ForAll @IntRange(max = 3000) int length) throws CorruptException {
    byte[] content = Data.random(seed, length);
    byte[] draft = Data.random(seed + 1, length);
    ByteWriter out = new ByteWriter();
    try (Compressor compressor = new Compressor(CONTEXTS)) {
      new Patches(content, draft).write(out, compressor, 1);
      Patches.apply(new ByteReader("patches", out.slice()), compressor, draft);
    }
    assertThat(draft).isEqualTo(content);
  }

  @Property(tries = 2000)
  void aDamagedPayloadIsRefusedOrFillsTheContent(@ForAll long seed) {
    Random random = new Random(seed);
    byte[] basis = Data.program(seed, random.nextInt(1, 3000), 0);
    byte[] payload = encode(Data.program(seed, basis.length, 77), 3, basis);
    for (int i = random.nextInt(3); i >= 0; i--) {
      payload[random.nextInt(payload.length)] = (byte) random.nextInt();
    }
    try {
      decode(Arrays.copyOf(payload, payload.length - random.nextInt(2)), basis, basis.length);
    } catch (CorruptException refused) {
      assertThat(refused).hasMessageMatching(".*(damaged|zstd).*");
    }
  }

  @Test
  void aPayloadIsReadAsTheFormatSays() throws CorruptException {
    byte[] copies = {1, 1, 4, 9};
    byte[] literals = {0, 1, 42};
    byte[] patches = {2, 2, 1, 3, 2, 2, 0, 1, 1, 1, 5};
    byte[] dictionary = {9, 9, 2, 1, 0, 0, 5, 6, 7, 8, 9};

    assertThat(decode(Data.join(copies, literals, patches), dictionary, 10))
        .containsExactly(42, 255, 0, 0, 0, 5, 6, 7, 5, 9);
  }

  @Test
  void aPartLongerThanTheContentAllowsIsRefusedBeforeItIsAllocated() {
    byte[] payload = {0, 0, 1, 42, -1, -1, -1, -1, 7, 0};
    assertThatThrownBy(() -> decode(payload, new byte[1], 1)).isInstanceOf(CorruptException.class);
  }

  @Test
  void recordsWhoseCopiesOnlyBreakEvenTakeLinearTime() {
    byte[] basis = Data.random(1, 1 << 20);
    ByteBuffer content = ByteBuffer.wrap(basis.clone());
    Random random = new Random(2);
    for (int at = 8; at + Integer.BYTES <= basis.length; at += 12) {
      content.putInt(at, content.getInt(at) ^ (random.nextInt() | 0x01010101));
    }
    Assertions.assertTimeout(Duration.ofSeconds(5), () -> encode(content.array(), 3, basis));
  }

  @Test
  void textIsNotTriedEvenIfPaddedWithZeros() {
    assertThat(ApproximateDelta.suits(Slice.of(Arrays.copyOf(Data.text(1, 20_000), 30_000))))
        .isFalse();
    assertThat(ApproximateDelta.suits(Slice.of(Data.program(1, 30_000, 0)))).isTrue();
  }

  private static byte[] letters(Random random, int length, int alphabet) {
    byte[] bytes = new byte[length];
    for (int i = 0; i < length; i++) {
      bytes[i] = (byte) random.nextInt(alphabet);
    }
    return bytes;
  }

  private static byte[] encode(byte[] content, int level, byte[]... bases) {
    List<WordIndex> indexes =
        Arrays.stream(bases)
            .map(basis -> new WordIndex(basis, WordIndex.positionsIn(basis)))
            .toList();
    Slice data = Slice.of(Data.join(new byte[3], content)).skip(3);
    try (Compressor compressor = new Compressor(CONTEXTS)) {
      return ApproximateDelta.of(data, Data.join(bases), indexes, compressor, level)
          .payload()
          .copy();
    }
  }

  private static byte[] decode(byte[] payload, byte[] dictionary, int length)
      throws CorruptException {
    byte[] content = new byte[length];
    try (Compressor compressor = new Compressor(CONTEXTS)) {
      ApproximateDelta.decode(Slice.of(payload), dictionary, content, compressor);
    }
    return content;
  }
}
