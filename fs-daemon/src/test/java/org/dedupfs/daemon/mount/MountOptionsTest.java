package org.dedupfs.daemon.mount;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MountOptionsTest {
  @ParameterizedTest
  @ValueSource(strings = {"256m", "256M", "256MB", "256MiB", "0.25g", "268435456", "262144k"})
  void sizesAreTakenAsPeopleTypeThem(String size) {
    assertThat(MountOptions.parse("memory=" + size, false).memory()).isEqualTo(256 << 20);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "memory=",
        "memory=lots",
        "memory=-1g",
        "memory=99999999e",
        "commit=0",
        "commit=soon",
        "compress=zstd:99",
        "frontend=nfs",
        "bogus"
      })
  void aBadOptionIsNamed(String option) {
    assertThatThrownBy(() -> MountOptions.parse("rw," + option, false))
        .hasMessageContaining("'" + option + "'");
  }

  @Test
  void theLaterOfTwoOptionsCountsAndForeignOnesAreSkipped() {
    MountOptions options = MountOptions.parse("ro,nosuid,nofail,x-note=\"a,b\",rw,bogus", true);
    assertThat(options.flags()).containsExactly(MountFlag.NO_SUID);
    assertThat(MountOptions.parse(options.toString(), false).flags()).isEqualTo(options.flags());
  }
}
