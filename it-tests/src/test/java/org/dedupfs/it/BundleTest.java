package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class BundleTest {
  @RegisterExtension final Sandbox box = new Sandbox();

  @Test
  void theBundleIsSmallAndWorksWithoutJavaOrIsal() throws Exception {
    box.sh(
        "'"
            + Path.of("../packaging/bundle").toAbsolutePath()
            + "' bundle.tar.gz; tar -xf bundle.tar.gz; echo key >key");
    assertThat(Long.parseLong(box.sh("du -sm usr | cut -f1"))).isLessThanOrEqualTo(90);

    assertThat(
            box.sh(
                """
        unshare --mount bash -eu -c '
          mount -t tmpfs none /usr/lib/jvm
          mount --bind /dev/null $(dpkg --listfiles libisal2 | grep "libisal.so.2$")
          usr/sbin/mkfs.dedupfs --parity 4+1 --encrypt --key-file key $S >/dev/null
          usr/sbin/mount.dedupfs -o keyfile=key,log=$PWD/log $S $M
          trap "umount $M" EXIT
          seq 99999 >$M/file; usr/bin/dedupfsctl scrub $M >/dev/null; tail -1 $M/file'
        """))
        .isEqualTo("99999");
  }
}
