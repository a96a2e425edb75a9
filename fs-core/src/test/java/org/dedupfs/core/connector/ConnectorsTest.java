package org.dedupfs.core.connector;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.crypto.EncryptedConnector;
import org.dedupfs.core.crypto.KeySlots;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.parity.Mender;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.core.parity.SectorParity;
import org.dedupfs.core.placement.Locations;
import org.dedupfs.core.placement.Targets;
import org.dedupfs.core.spool.Spool;
import org.dedupfs.core.spool.SpoolLimits;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.core.testing.Shape;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.io.TempDir;

/** The directory, and each layer that can stand above it. */
class ConnectorsTest {
  @TempDir Path top;

  abstract class OnDirectory extends ConnectorContract {
    abstract Connector above(Connector directory);

    @Override
    protected Connector create() throws IOException {
      Files.createDirectory(top.resolve("target"));
      return reopen();
    }

    @Override
    protected Connector reopen() throws IOException {
      return above(new DirectoryConnector(new LocalDisk(top.resolve("target"))));
    }

    @Override
    protected void breakDown() throws IOException {
      Files.move(top.resolve("target"), top.resolve("elsewhere"));
    }
  }

  /** Real directories and real threads. */
  abstract class OnTargets extends ConnectorContract {
    private final List<String> locations = new ArrayList<>();
    private Superblock superblock;
    private Background background;
    private Targets targets;

    abstract Shape shape();

    Connector above(Connector connector, Background threads) throws IOException {
      return connector;
    }

    @Override
    protected Connector create() throws IOException {
      for (String name : shape().targets()) {
        locations.add(Files.createDirectory(top.resolve(name.substring(1))).toString());
      }
      superblock =
          new Superblock(
              UUID.randomUUID(),
              Chunking.DEFAULT,
              Layout.of(locations, shape().layout().parity()),
              KeySlots.NONE);
      Targets.format(new LocalDisk(top), superblock, new Locations(top));
      return reopen();
    }

    @Override
    protected Connector reopen() throws IOException {
      stopThreads();
      background = Background.on(Threads::named);
      targets = new Targets(new LocalDisk(top), superblock, new Locations(top), background);
      return above(targets.connector(), background);
    }

    @Override
    protected void breakDown() throws IOException {
      for (String location : locations) {
        Files.move(Path.of(location), Path.of(location + "-elsewhere"));
      }
      targets.refresh();
    }

    private void stopThreads() {
      if (background != null) {
        background.close();
      }
    }
  }

  @Nested
  class Directory extends OnDirectory {
    @Override
    Connector above(Connector directory) {
      return directory;
    }
  }

  @Nested
  class Encrypted extends OnDirectory {
    private final MasterKey key = MasterKey.generate();

    @Override
    Connector above(Connector directory) {
      return new EncryptedConnector(directory, key.sealer());
    }
  }

  @Nested
  class WithSectorParity extends OnDirectory {
    @Override
    Connector above(Connector directory) {
      return new SectorParity(directory, Parity.parse("10+2"), new Mender());
    }
  }

  @Nested
  class Spread extends OnTargets {
    @Override
    Shape shape() {
      return Shape.SPREAD;
    }
  }

  @Nested
  class Striped extends OnTargets {
    @Override
    Shape shape() {
      return Shape.STRIPED;
    }
  }

  @Nested
  class Spooled extends OnTargets {
    @Override
    Shape shape() {
      return Shape.directories(1, "");
    }

    @Override
    Connector above(Connector connector, Background threads) throws IOException {
      Disk disk = new LocalDisk(top);
      return new Spool(disk, disk, connector, blob -> false, new SpoolLimits(300_000, 1 << 30));
    }
  }
}
