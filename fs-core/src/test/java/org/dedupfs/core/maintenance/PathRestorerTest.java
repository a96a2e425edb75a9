package org.dedupfs.core.maintenance;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dedupfs.core.testing.Data.bytes;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.List;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.Directories;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PathRestorerTest {
  private TestStore store;
  private long folder;

  @BeforeEach
  void makeSnapshot() throws IOException {
    store = TestStore.tiny();
    folder = store.mkdir("folder");
    put(folder, "file", "old");
    put(folder, "gone", "old");
    store.put("beside", bytes("old"));
    store.fs.snapshots().create("one");
    store.write(find("folder/file").number, 0, bytes("new"), 3);
    store.write(store.inode("beside"), 0, bytes("new"), 3);
    unlink("gone");
    put(folder, "added", "new");
  }

  @AfterEach
  void check() throws IOException {
    store.close();
  }

  @Test
  void aFolderGoesBackAndNothingElseDoes() throws IOException {
    restore("/folder/");
    store.crash();

    assertThat(names(Inode.ROOT)).containsExactlyInAnyOrder("folder", "beside");
    assertThat(names(store.inode("folder"))).containsExactly("file", "gone");
    assertThat(List.of(text("folder/file"), text("beside"))).containsExactly("old", "new");
    assertThat(store.fs.statistics().inodes()).isEqualTo(5);
  }

  @Test
  void aDeletedParentComesBackWithOnlyWhatWasAskedFor() throws IOException {
    unlink("file");
    unlink("added");
    store.fs.directories().rmdir(Inode.ROOT, bytes("folder"));

    restore("folder/gone");

    assertThat(names(store.inode("folder"))).containsExactly("gone");
    assertThat(find("folder").mode).isEqualTo(Mode.DIRECTORY | 0755);
  }

  @Test
  void anotherNameOfAReplacedFileKeepsTheNewContent() throws IOException {
    store.fs.directories().link(find("folder/file").number, Inode.ROOT, bytes("link"));

    restore("folder/file");

    assertThat(List.of(text("folder/file"), text("link"))).containsExactly("old", "new");
  }

  @Test
  void onlyAnOpenFileThatItWouldReplaceStopsIt() throws IOException {
    store.fs.contents().open(find("folder/added").number, true);

    TestStore.assertFails(Errno.EBUSY, () -> restore("folder"));
    restore("folder/file");

    assertThat(names(folder)).containsExactlyInAnyOrder("file", "added");
    assertThat(text("folder/file")).isEqualTo("old");
  }

  @ParameterizedTest
  @CsvSource({
    "'', EINVAL",
    "/, EINVAL",
    "./., EINVAL",
    "folder/.., EINVAL",
    ".snapshots/one, EINVAL",
    "folder/added, ENOENT",
    "beside/below, ENOENT"
  })
  void aPathThatNamesNothingInTheSnapshotChangesNothing(String path, Errno errno)
      throws IOException {
    TestStore.assertFails(errno, () -> restore(path));

    assertThat(List.of(text("folder/file"), text("folder/added"), text("beside")))
        .containsOnly("new");
  }

  @Test
  void aFileWhereAParentWasIsNotReplaced() throws IOException {
    store
        .fs
        .directories()
        .rename(
            Inode.ROOT,
            bytes("folder"),
            Inode.ROOT,
            bytes("beside"),
            Directories.RenameMode.EXCHANGE);

    TestStore.assertFails(Errno.ENOTDIR, () -> restore("folder/file"));

    assertThat(text("folder")).isEqualTo("new");
  }

  @Test
  void anInterruptedRestoreLeavesNoTrace() throws IOException {
    Progress interrupted =
        (phase, done, total) -> {
          if (done == 3) {
            throw new InterruptedIOException();
          }
        };

    assertThatThrownBy(() -> restore("folder", interrupted))
        .isInstanceOf(InterruptedIOException.class);

    assertThat(names(Inode.ROOT)).containsExactly("folder", "beside");
    assertThat(text("folder/file")).isEqualTo("new");
  }

  private void restore(String path) throws IOException {
    restore(path, Progress.SILENT);
  }

  private void restore(String path, Progress progress) throws IOException {
    new PathRestorer(store.fs, new PathRestorer.Listener() {}, progress).restore("one", path);
  }

  private void put(long directory, String name, String text) throws IOException {
    Inode file =
        store.fs.directories().create(directory, bytes(name), Mode.FILE | 0644, 0, Caller.ROOT);
    store.write(file.number, 0, bytes(text), 3);
  }

  private void unlink(String name) throws IOException {
    long inode = find("folder/" + name).number;
    store.fs.directories().unlink(folder, bytes(name));
    store.fs.contents().forget(inode);
  }

  private Inode find(String path) throws IOException {
    Inode at = store.fs.attributes().get(Inode.ROOT);
    for (String name : path.split("/", -1)) {
      at = store.fs.directories().lookup(at.number, bytes(name));
    }
    return at;
  }

  private String text(String path) throws IOException {
    return new String(store.read(find(path).number), UTF_8);
  }

  private List<String> names(long directory) throws IOException {
    return store.fs.directories().list(directory, 2, 100).stream()
        .map(entry -> new String(entry.name(), UTF_8))
        .toList();
  }
}
