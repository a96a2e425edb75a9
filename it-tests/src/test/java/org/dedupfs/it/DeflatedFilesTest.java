package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import org.dedupfs.core.superblock.Feature;
import org.dedupfs.daemon.control.Message;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What real compressors make, through a real mount with the least memory. */
class DeflatedFilesTest {
  private static final String TWO_VERSIONS =
      """
      mkdir one two
      awk 'BEGIN { srand(1); for (i = 0; i < 40000; i++) printf "item%d = call%d(%d);\\n", rand() * 3000, rand() * 300, rand() * 1e6 }' >one/text
      awk 'NR % 8000 == 7 { $0 = "changed " NR } 1' one/text >two/text
      """;

  @RegisterExtension final Sandbox box = new Sandbox();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "gzip -1 <text >out",
        "gzip -9 -c text >out",
        "split -l 8000 --filter gzip text >out",
        "pigz --rsyncable --zlib <text >out",
        "libdeflate-gzip -c text >out",
        "zopfli --i1 -c text >out",
        "split -l 200 text part; zip -q out.zip part*; mv out.zip out",
        "gzip text; tar cf out text.gz",
        "mkdir in; split -l 4000 text in/; mksquashfs in out -comp gzip -no-fragments -quiet -no-progress"
      })
  void aSecondVersionSharesMostOfTheFirstAndBothReadBack(String compress) throws Exception {
    box.sh(TWO_VERSIONS + "for version in one two; do (cd $version; " + compress + "); done");
    box.mount("memory=128m");
    box.sh("cp one/out $M/one");
    long first = box.control("stats $M").number("stored_bytes");
    box.sh("cp two/out $M/two");
    long both = box.control("stats $M").number("stored_bytes");
    box.remount("memory=128m");

    box.sh("cmp one/out $M/one; cmp two/out $M/two");

    assertThat(both - first).isLessThan(first / 3);
    assertThat(box.control("inspect $M/two").child("transforms").child("deflate").number("objects"))
        .isPositive();
  }

  @Test
  void aStoreThatOlderReleasesCanOpenGainsTheTransformOnlyByAnUpgrade() throws Exception {
    box.sh(TWO_VERSIONS + "gzip one/text two/text; mkfs.dedupfs --compat 1.0 --target away $S");
    assertThat(box.attempt("mount -t dedupfs -o transform=deflate $S $M").output())
        .contains("dedupfsctl upgrade");
    box.mount("rw");
    box.sh(
        "cp -r one two $M; dedupfsctl gc $M; dedupfsctl scrub $M; dedupfsctl upgrade --dry-run $M");
    long before = box.control("stats $M").number("stored_bytes");
    Message info = box.control("info $M");
    assertThat(info.texts("features")).isEmpty();
    assertThat(info.child("last_scrub").flag("intact")).isTrue();
    assertThat(box.sh("grep -h requires $S/superblock* away/label* | sort -u"))
        .isEqualTo("requires=");
    assertThat(box.attempt("dedupfsctl upgrade $M/one").exitCode()).isEqualTo(1);

    assertThat(box.sh("dedupfsctl upgrade $M"))
        .contains("deflate", "Older releases will now refuse");

    assertThat(box.sh("grep -h requires $S/superblock* away/label* | sort -u"))
        .isEqualTo("requires=" + String.join(",", Feature.labels(Feature.all())));
    assertThat(box.control("upgrade $M").texts("added_features")).isEmpty();
    assertThat(box.control("gc $M").number("stored_bytes")).isLessThan(before * 2 / 3);
    box.remount("transform=deflate");
    box.sh("diff -r one $M/one; diff -r two $M/two");
  }
}
