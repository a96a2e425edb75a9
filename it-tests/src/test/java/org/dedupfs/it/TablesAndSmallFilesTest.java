package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import org.dedupfs.daemon.control.Message;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Groups through a real mount. */
class TablesAndSmallFilesTest {
  private static final String TABLE =
      """
      awk 'BEGIN { srand(1); t = 21; for (i = 0; i < 150000; i++) { t += (rand() - .5) / 10
        printf "%d;%.2f;%d;probe-%d\\r\\n", 1700000000 + 10 * i, t, rand() * 4, i % 3 } }' | tr . , >table
      """;

  @RegisterExtension final Sandbox box = new Sandbox();

  @Test
  void aTableTakesLessThanHalfOfGzipAndManyCanReadItWithTheLeastMemory() throws Exception {
    box.sh(TABLE);
    box.mount("rw");
    box.sh("cp table $M; for n in 1 2 3 4 5; do sed \"s/^17/$n/\" table >$M/$n; done");
    Message table = box.control("inspect $M/table");
    box.remount("memory=128m");

    box.sh("seq 5 | xargs -P 5 -I % sh -c 'sed s/^17/%/ table | cmp - $M/%'; cmp table $M/table");

    assertThat(table.child("transforms").child("columns").number("stored_bytes"))
        .isEqualTo(table.number("stored_bytes"))
        .isLessThan(Long.parseLong(box.sh("gzip <table | wc -c")) / 2);
  }

  @Test
  void theTransformCanBeForcedOrRuledOut() throws Exception {
    box.sh(TABLE);
    box.mount("transform=delta");
    box.sh(
        """
        mkdir $M/forced; setfattr -n user.dedupfs.transform -v columns $M/forced
        head -n 5000 table >$M/plain; tail -n 5000 table >$M/forced/table""");

    assertThat(objectsUnderColumns("$M/plain")).isZero();
    assertThat(objectsUnderColumns("$M/forced")).isPositive();
  }

  @Test
  void deletedSmallFilesGiveTheirRoomBack() throws Exception {
    box.sh(
        "mkdir all; cat /usr/share/common-licenses/* | rev | split --line-bytes=400 --numeric-suffixes --suffix-length=4 - all/");
    box.mount("rw");
    box.sh("cp -r all $M");
    long all = box.control("inspect $M/all").number("stored_bytes");

    box.sh("rm {.,$M}/all/*[1-9]; dedupfsctl gc $M");
    box.remount("rw");

    box.sh("diff -r all $M/all");
    assertThat(Long.parseLong(box.sh("cat $S/containers/data/*/* | wc -c"))).isLessThan(all / 2);
  }

  private long objectsUnderColumns(String path) throws Exception {
    return box.control("inspect " + path).child("transforms").child("columns").number("objects");
  }
}
