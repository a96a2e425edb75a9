package org.dedupfs.core.connector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What every connector has to do. A connector's test extends this. */
public abstract class ConnectorContract {
  private static final String FOLDER = "containers/data/0";

  private Connector connector;

  /** A connector with nothing under {@code containers}. */
  protected abstract Connector create() throws Exception;

  /** Another connector to the same blobs, once the last one is closed. */
  protected abstract Connector reopen() throws Exception;

  /** Makes the blobs impossible to reach. */
  protected abstract void breakDown() throws Exception;

  @BeforeEach
  final void open() throws Exception {
    connector = create();
  }

  @AfterEach
  final void close() throws IOException {
    connector.close();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 4091, 4092, 4096, 8192, 8193, 16368, 50_000, 1_000_003})
  final void givesBackAnyRangeOfABlobOfAnySize(int size) throws IOException {
    byte[] bytes = Data.random(size, size);
    Blob blob =
        connector.put(
            FOLDER + "/1-1.0", Slice.of(Data.join(new byte[3], bytes, new byte[3])).slice(3, size));

    assertThat(blob.size()).isEqualTo(size);
    assertThat(connector.read(blob)).isEqualTo(bytes);
    Random random = new Random(size);
    for (int i = 0; i < 12; i++) {
      int from = random.nextInt(size + 1);
      int to = i % 3 == 0 ? size : from + random.nextInt(size - from + 1);
      assertThat(connector.read(blob, from, to - from))
          .isEqualTo(Arrays.copyOfRange(bytes, from, to));
    }
  }

  @Test
  final void refusesARangePastTheEnd() throws IOException {
    Blob blob = put("a", 100);

    assertThatThrownBy(() -> connector.read(blob, 90, 11)).isInstanceOf(CorruptException.class);
    assertThatThrownBy(() -> connector.read(blob, 200, 1)).isInstanceOf(CorruptException.class);
  }

  @Test
  final void listsWhatItHoldsAlsoAfterReopening() throws Exception {
    List<Blob> blobs = new ArrayList<>();
    for (int i = 0; i < 12; i++) {
      blobs.add(put("blob-" + i, 10 + i));
    }
    Blob deeper = put("deeper/blob", 5);
    connector.put(FOLDER + "0/neighbour", Slice.of(new byte[1]));

    connector.close();
    connector = reopen();

    assertThat(connector.list(FOLDER).blobs()).containsExactlyInAnyOrderElementsOf(blobs);
    assertThat(connector.list(FOLDER).folders()).containsExactly(FOLDER + "/deeper");
    assertThat(connector.read(deeper)).isEqualTo(Data.random(5, 5));
    List<Blob> all = new ArrayList<>();
    connector.walk(Connector.CONTAINERS, all::add);
    assertThat(all).hasSize(blobs.size() + 2);
  }

  @Test
  final void treatsAFolderThatWasNeverMadeAsEmpty() throws IOException {
    connector.sync("containers/none");
    connector.tidy("containers/none");

    assertThat(connector.list("containers/none").isEmpty()).isTrue();
  }

  @Test
  final void deletesOnceOrTwice() throws IOException {
    Blob kept = put("kept", 7);
    Blob blob = put("a", 9000);
    connector.read(blob);

    connector.delete(blob);
    connector.delete(blob);
    connector.sync(FOLDER);
    connector.tidy(FOLDER);

    assertThat(connector.list(FOLDER).blobs()).containsExactly(kept);
    assertThatThrownBy(() -> connector.read(blob)).isInstanceOf(NoSuchFileException.class);
  }

  @Test
  final void letsANameBeUsedAgain() throws IOException {
    Blob old = put("a", 500);
    connector.read(old);
    connector.delete(old);

    Blob blob = connector.put(old.name(), Slice.of(Data.random(1, 500)));

    assertThat(connector.list(FOLDER).blobs()).containsExactly(blob);
    assertThat(connector.read(blob)).isEqualTo(Data.random(1, 500));
  }

  @Test
  final void servesThreadsTogether() {
    List<CompletableFuture<Void>> threads = new ArrayList<>();
    for (int thread = 0; thread < 4; thread++) {
      int size = 20_000 + thread;
      threads.add(
          CompletableFuture.runAsync(
              () ->
                  assertThatCode(
                          () -> {
                            for (int round = 0; round < 5; round++) {
                              Blob blob = put(size + "-" + round, size);
                              assertThat(connector.list(FOLDER).blobs()).contains(blob);
                              assertThat(connector.read(blob)).isEqualTo(Data.random(size, size));
                              connector.delete(blob);
                            }
                          })
                      .doesNotThrowAnyException(),
              task -> new Thread(task).start()));
    }
    threads.forEach(CompletableFuture::join);
  }

  @Test
  final void reportsItsRoomAndItsHealth() throws Exception {
    connector.checkHealth();
    assertThat(connector.capacity().free())
        .isPositive()
        .isLessThanOrEqualTo(connector.capacity().total());

    breakDown();

    assertThatThrownBy(connector::checkHealth)
        .isInstanceOf(IOException.class)
        .message()
        .isNotBlank();
  }

  private Blob put(String name, int size) throws IOException {
    return connector.put(FOLDER + "/" + name, Slice.of(Data.random(size, size)));
  }
}
