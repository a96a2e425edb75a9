package org.dedupfs.daemon.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;

class CapabilitiesTest {
  /** All that Linux 5.4 offers. */
  private static final int FLAGS_OF_5_4 = (1 << 26) - 1;

  private final ByteBuffer out = ByteBuffer.allocate(100);

  @Test
  void anOlderKernelIsAskedForNothingThatItLacks() throws IOException {
    Capabilities agreed = Capabilities.negotiate(init(31, FLAGS_OF_5_4), out, 1 << 20);
    assertThat(agreed.has(Capabilities.NO_OPENDIR)).isTrue();
    assertThat(agreed.has(Capabilities.SETXATTR_EXT)).isFalse();
    assertThat(out.position()).isEqualTo(64);
    assertThat(out.getInt(4)).isEqualTo(31);
    assertThat(out.getInt(12) & ~FLAGS_OF_5_4).isZero();
  }

  @Test
  void syncfsIsAskedForWhereItIsOfferedButNoCacheOfWrites() throws IOException {
    int asyncDirectIo = 1 << 15;
    int writeBackCache = 1 << 16;
    int secondWord = 1 << 30;
    ByteBuffer all = ByteBuffer.allocate(64).putInt(7).putInt(47).putInt(0).putInt(-1).putInt(-1);

    Capabilities agreed = Capabilities.negotiate(all.rewind(), out, 1 << 20);

    assertThat(agreed.has(Capabilities.HAS_SYNCFS)).isTrue();
    assertThat(out.getInt(12) & (asyncDirectIo | writeBackCache | secondWord))
        .isEqualTo(secondWord);
    assertThat(out.getInt(32)).isEqualTo(1 << 11);
  }

  @Test
  void aKernelThatIsTooOldIsRefusedByVersion() {
    assertThatThrownBy(() -> Capabilities.negotiate(init(19, 0), out, 1 << 20))
        .hasMessageContaining("7.19");
  }

  private static ByteBuffer init(int minor, int flags) {
    return ByteBuffer.allocate(16).putInt(7).putInt(minor).putInt(1 << 17).putInt(flags).flip();
  }
}
