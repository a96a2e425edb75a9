package org.dedupfs.it;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.dedupfs.core.codec.Fields;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeExtras;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.superblock.Feature;
import org.dedupfs.daemon.control.Message;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Stores that released versions wrote. Their samples are never made again; a new format adds its
 * own.
 */
class ReleasedStoresTest {
  static final Path SAMPLES = Path.of("samples").toAbsolutePath();

  @RegisterExtension final Sandbox box = new Sandbox();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      format-1/plain     | true
      format-1/encrypted | true
      format-1/spread    | true
      format-1/parity    | for file in $(find $S/containers -type f); do dd if=/dev/zero of=$file bs=4096 count=1 conv=notrunc; done
      format-1/striped   | rm -r target-1 target-3
      deflate/default    | dd if=/dev/zero of=$(echo $S/journal/*) bs=100 count=1 conv=notrunc
      inode-extras/default | true
      groups/default     | dd if=/dev/zero of=$(echo $S/journal/*) bs=100 count=1 conv=notrunc
      """)
  void aSampleOpensWholeAndGoesOnWorking(String sample, String survivable) throws Exception {
    unpack(sample);
    String mount = sample.endsWith("encrypted") ? "keyfile=key" : "rw";
    String fsck = "fsck.dedupfs " + (sample.endsWith("encrypted") ? "--key-file key" : "");
    String manifest = Files.readString(SAMPLES.resolve(sample + ".manifest")).strip();
    assertThat(box.sh("find $S/journal -type f -size +0")).isNotEmpty();
    box.sh(fsck + " -n $S; " + survivable);

    box.mount(mount);
    assertThat(manifest()).isEqualTo(manifest);
    Message transforms = box.control("inspect $M").child("transforms");
    assertThat(List.of("none", "hamming", "delta", "samples"))
        .allMatch(name -> transforms.child(name).number("objects") > 0);
    assertThat(transforms.child("deflate").number("objects") > 0)
        .isEqualTo(!sample.startsWith("format-1"));

    // New data is cut and fingerprinted as the old was, so a copy of it takes no room.
    box.sh("dd if=$M/.snapshots/first/text of=$M/copy conv=fsync");
    assertThat(box.control("inspect $M/copy").number("freed_bytes")).isZero();

    box.sh("rm $M/copy; dedupfsctl gc --recompress $M; dedupfsctl scrub $M || [ $? = 3 ]");
    box.remount(mount);
    assertThat(belowRoot(manifest())).isEqualTo(belowRoot(manifest));
    box.unmount();
    box.sh(fsck + " -n $S");
  }

  @Test
  void theNewestSampleHasEveryFeatureAndEveryCoding() throws Exception {
    unpack("inode-extras/default");
    StoreDirectory directory = StoreDirectory.at(box.store);
    Set<Integer> codes = new HashSet<>();
    try (FileSystem fs = directory.open(Settings.defaults().withReadOnly(true), 1)) {
      long folder = fs.directories().lookup(Inode.ROOT, "folder".getBytes(US_ASCII)).number;
      InodeExtras extras = fs.directories().lookup(folder, "sparse".getBytes(US_ASCII)).extras;
      assertThat(extras.flags()).isEqualTo(InodeExtras.IMMUTABLE | InodeExtras.NO_DUMP);
      assertThat(extras.born().seconds())
          .isCloseTo(fs.attributes().get(folder).changed.seconds(), within(5L));
      Containers containers = fs.store().dataContainers();
      for (long serial = 1; serial < containers.open().horizon().nextSerial(); serial++) {
        containers.entries(serial).forEach(entry -> codes.add(entry.info().coding().transform()));
      }
    }

    assertThat(directory.superblock().features()).isEqualTo(Feature.all());
    assertThat(codes).containsExactlyInAnyOrder(0, 1, 2, 3, 4, 5, 6, 7, 8);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      s/^format=1/format=2/            | has format 2, which is newer than format 1
      s/^requires=/requires=warp,weft/ | needs features that this dedupfs lacks: warp,weft
      """)
  void whatALaterVersionWroteIsRefusedByNameAndLeftAlone(String edit, String cause)
      throws Exception {
    unpack("format-1/plain");
    editSuperblock(edit);
    String listing = "find $S -printf '%p %s %T@\\n'";
    String before = box.sh(listing);

    for (String command :
        List.of(
            "mount -t dedupfs $S $M",
            "fsck.dedupfs -y $S",
            "dedupfsctl gc $S",
            "dedupfsctl target list $S")) {
      Sandbox.Result result = box.attempt(command);
      assertThat(result.exitCode()).isPositive();
      assertThat(result.output()).contains(cause, "upgrade dedupfs");
    }
    assertThat(box.sh(listing)).isEqualTo(before);
  }

  @Test
  void theSampleStreamsGiveTheSnapshotsOfTheirStore() throws Exception {
    box.mount("rw");
    box.sh(
        "cd '"
            + SAMPLES.resolve("stream-1")
            + "'; dedupfsctl receive $M <whole; dedupfsctl receive $M --stream-key <(echo sample) <encrypted-changes");

    assertThat(snapshotsIn(manifest()))
        .hasSizeGreaterThan(100)
        .isEqualTo(snapshotsIn(Files.readString(SAMPLES.resolve("inode-extras/default.manifest"))));
  }

  @Test
  void aLineThatIsNotRequiredIsPassedOver() throws Exception {
    unpack("format-1/plain");
    editSuperblock("s/^requires=/colour=red\\nrequires=/");

    assertThat(box.control("stats $S").number("snapshots")).isEqualTo(2);
  }

  private void unpack(String sample) throws Exception {
    box.sh(
        "tar --extract --file '"
            + SAMPLES.resolve(sample)
            + ".tar.gz'\n"
            + """
        for target in $(find . -name 'target-?' -printf '%f\\n'); do dedupfsctl target replace $S /srv/sample/$target $target; done""");
  }

  private void editSuperblock(String edit) throws Exception {
    Fields fields =
        Fields.unverified(
            box.sh("sed '/^checksum=/d; " + edit + "' $S/superblock").getBytes(US_ASCII));
    for (String copy : List.of("superblock", "superblock.copy")) {
      Files.write(box.store.resolve(copy), fields.encode("dedupfs store").copy());
    }
  }

  private String manifest() throws Exception {
    return box.sh("'" + SAMPLES.resolve("manifest") + "' $M");
  }

  /** Without the inode numbers, which have the snapshot's number in them. */
  private static List<String> snapshotsIn(String manifest) {
    return manifest
        .lines()
        .filter(line -> line.startsWith(".snapshots/"))
        .map(line -> line.replaceFirst(" [0-9]+", ""))
        .toList();
  }

  private static List<String> belowRoot(String manifest) {
    return manifest.lines().filter(line -> !line.startsWith(". ")).toList();
  }
}
