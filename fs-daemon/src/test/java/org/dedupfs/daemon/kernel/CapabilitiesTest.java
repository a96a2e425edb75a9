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
    Capabilities agreed = Capabilities.negotiate(init(31, FLAGS_OF_5_4), out);
    assertThat(agreed.has(Capabilities.WRITEBACK_CACHE)).isTrue();
    assertThat(agreed.has(Capabilities.SETXATTR_EXT)).isFalse();
    assertThat(out.position()).isEqualTo(64);
    assertThat(out.getInt(4)).isEqualTo(31);
    assertThat(out.getInt(12) & ~FLAGS_OF_5_4).isZero();
  }

  @Test
  void aKernelThatIsTooOldIsRefusedByVersion() {
    assertThatThrownBy(() -> Capabilities.negotiate(init(19, 0), out)).hasMessageContaining("7.19");
  }

  private static ByteBuffer init(int minor, int flags) {
    return ByteBuffer.allocate(16).putInt(7).putInt(minor).putInt(1 << 17).putInt(flags).flip();
  }
}
