package org.dedupfs.core.fs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.dedupfs.core.crypto.Seal;
import org.dedupfs.core.journal.Journal;
import org.dedupfs.core.journal.JournalReader;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What commits write to the disk, for the ways in which small databases change their files. */
class WearTest {
  private static final int PAGE = 4096;
  private static final int PAGES = 30;
  private static final int COMMITS = 200;

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aFewBytesInTheFirstAndTheLastPageCostNoMoreThanThat(boolean features) throws IOException {
    try (TestStore store = TestStore.real(features ? Shape.PLAIN : Shape.PLAIN.withoutFeatures())) {
      byte[] content = Data.random(1, PAGES * PAGE);
      long file = open(store, content);
      long before = journalBytes(store);
      for (int commit = 0; commit < COMMITS; commit++) {
        for (int page : new int[] {0, PAGES - 1}) {
          content[page * PAGE + commit * 7]++;
          store
              .fs
              .contents()
              .write(file, (long) page * PAGE, ByteBuffer.wrap(content, page * PAGE, PAGE));
        }
        store.fs.sync();
      }

      assertThat((journalBytes(store) - before) / COMMITS).isLessThan(500);
      store.crash();
      assertThat(store.read(file)).isEqualTo(content);
    }
  }

  @Test
  void aPageThatIsWrittenAgainElsewhereCostsWhatHasChanged() throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] page = Data.random(2, PAGE);
      byte[] content = Data.random(1, PAGES * PAGE);
      long file = open(store, content);
      long before = journalBytes(store);
      for (int commit = 0; commit < COMMITS; commit++) {
        page[commit * 7]++;
        int at = commit * 37 % (PAGES - 1) * (PAGE + 24);
        System.arraycopy(page, 0, content, at, PAGE);
        store.fs.contents().write(file, at, ByteBuffer.wrap(page));
        store.fs.sync();
      }

      assertThat((journalBytes(store) - before) / COMMITS).isLessThan(500);
      store.crash();
      assertThat(store.read(file)).isEqualTo(content);
    }
  }

  @Test
  void largeCommitsAreWrittenOnce() throws IOException {
    try (TestStore store = TestStore.real()) {
      long file = open(store, new byte[1]);
      long before = store.disk.bytesWritten();
      for (int commit = 0; commit < 50; commit++) {
        store.fs.contents().write(file, 0, ByteBuffer.wrap(Data.random(commit, 16 * PAGE)));
        store.fs.sync();
      }

      assertThat(store.disk.bytesWritten() - before).isLessThan(50L * 18 * PAGE);
      store.fs.contents().release(file);
    }
  }

  @Test
  void aJournalThatAnUpgradeMeetsHalfWayIsReplayedWhole() throws IOException {
    try (TestStore store = TestStore.real(Shape.PLAIN.withoutFeatures())) {
      open(store, Data.text(1, 50_000));
      assertThat(journalBytes(store)).isGreaterThan(50_000);
      store.storage().targets().upgrade();
      store.put("later", Data.text(2, 50_000));
      store.fs.sync();

      store.crash();

      assertThat(store.get("file")).isEqualTo(Data.text(1, 50_000));
      assertThat(store.get("later")).isEqualTo(Data.text(2, 50_000));
    }
  }

  @Test
  void theRecordsOfAJournalAreCountedAsTheyWereBeforeCompression() throws IOException {
    try (TestStore store = TestStore.real()) {
      long file = open(store, Data.bytes("a".repeat(100_000)));

      assertThat(journalBytes(store)).isLessThan(40_000);
      assertThat(
              JournalReader.recordBytes(store.disk, store.fs.store().superblock().id(), Seal.NONE))
          .isBetween(100_000L, 101_000L);
      store.fs.contents().release(file);
    }
  }

  private static long open(TestStore store, byte[] content) throws IOException {
    long file = store.create("file");
    store.fs.contents().open(file, true);
    store.fs.contents().write(file, 0, ByteBuffer.wrap(content));
    store.fs.sync();
    return file;
  }

  /** With the zeros ahead of its end, which are at most 32 KiB. */
  private static long journalBytes(TestStore store) throws IOException {
    return store.disk.size(Journal.DIRECTORY);
  }
}
