package org.dedupfs.cluster.group;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.director.Tenure;
import org.dedupfs.cluster.wire.FetchRequest;
import org.dedupfs.cluster.wire.GroupStatus;
import org.dedupfs.cluster.wire.Nothing;
import org.dedupfs.cluster.wire.OfferRequest;
import org.dedupfs.cluster.wire.PartContents;
import org.dedupfs.cluster.wire.Parts;
import org.dedupfs.cluster.wire.Place;
import org.dedupfs.cluster.wire.ProbeAnswer;
import org.dedupfs.cluster.wire.ProbeRequest;
import org.dedupfs.cluster.wire.SealRequest;
import org.dedupfs.cluster.wire.StoreRequest;
import org.dedupfs.cluster.wire.UpkeepResult;
import org.dedupfs.cluster.wire.Verdict;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.maintenance.Collector;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.maintenance.Scrubber;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.placement.TargetStatus;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.transfer.ChunkStore;

/**
 * A group that this server has open. It never uses the journal, which the next server would not
 * have: what it keeps is durable once it is {@linkplain #seal sealed}. Thread-safe.
 */
public final class Group implements Closeable {
  private final int number;
  private final FileSystem fs;
  private final long term;
  private final Maintenance maintenance;
  private final PartFiles files;
  private final Intake intake;
  private final Receipts receipts;

  /** The backups that there are now. */
  public interface Catalogued {
    Set<String> keys() throws IOException;
  }

  Group(int number, FileSystem fs, Tenure tenure) {
    this.number = number;
    this.fs = fs;
    this.term = tenure.term();
    this.maintenance = new Maintenance(fs);
    this.files = new PartFiles(fs.engine());
    this.intake = new Intake(fs.engine());
    this.receipts = new Receipts(number, fs.engine(), tenure);
  }

  /**
   * Gives a catalogue that has been restored from a snapshot what the group knows of the time
   * since. Until then, a collection would take the backups of that time for forgotten.
   */
  @Internal
  public void catchUp(BackupCatalogue catalogue) throws IOException {
    receipts.catchUp(catalogue);
  }

  public ProbeAnswer probe(ProbeRequest request) throws IOException {
    long[] objects = new ChunkStore(fs.store()).find(Parts.split(request.getFingerprints()));
    BitSet held = new BitSet();
    IntStream.range(0, objects.length).filter(i -> objects[i] != ObjectId.NONE).forEach(held::set);
    return ProbeAnswer.newBuilder()
        .setHeld(Parts.bitmap(held))
        .setWhole(files.shared(request.getPart().getId()).isPresent())
        .setStoredBytes(fs.statistics().storedBytes())
        .setFreeBytes(fs.engine().admission().available())
        .build();
  }

  public Verdict offer(OfferRequest request) throws IOException {
    return intake.offer(request).setTerm(term).build();
  }

  public Verdict store(StoreRequest request) throws IOException {
    return intake.store(request).setTerm(term).build();
  }

  /**
   * Makes durable all that was kept in a term, with ESTALE if that is not this one; or else the
   * receipt for a finished backup.
   */
  public Nothing seal(SealRequest request) throws IOException {
    if (request.hasFinished()) {
      receipts.noteFinished(request.getFinished());
    } else if (request.getTerm() != term) {
      throw Errno.ESTALE.exception("group " + number + " has changed hands");
    }
    checkpoint();
    return Nothing.getDefaultInstance();
  }

  public void checkpoint() throws IOException {
    fs.checkpoint();
  }

  public PartContents describe(Place place) throws IOException {
    List<Extent> extents = extents(place);
    List<Fingerprint> fingerprints = new ArrayList<>();
    for (Extent extent : extents) {
      Entry entry = fs.store().dataContainers().entry(extent.object());
      if (entry == null) {
        throw new CorruptException(
            "group " + number + " has lost " + ObjectId.describe(extent.object()));
      }
      fingerprints.add(entry.info().fingerprint());
    }
    return PartContents.newBuilder()
        .addAllLengths(extents.stream().map(Extent::length).toList())
        .setFingerprints(Parts.join(fingerprints))
        .build();
  }

  public PartContents fetch(FetchRequest request) throws IOException {
    List<Extent> extents = extents(request.getPlace());
    List<Slice> contents = new ArrayList<>();
    for (Extent extent :
        Parts.select(extents, Parts.positions(request.getWanted(), extents.size()))) {
      // Inside the gate, so that no collection takes a basis from under the read.
      contents.add(
          Slice.of(
              fs.engine()
                  .committer()
                  .gate()
                  .read(() -> fs.store().reader().read(extent.object()))));
    }
    return PartContents.newBuilder().setData(Parts.pack(contents)).build();
  }

  /** Frees all that belongs only to backups which are not in the catalogue. */
  public UpkeepResult collect(Catalogued catalogue) throws IOException {
    // In this order: a backup is in the catalogue before it has anything here.
    List<String> forgotten = files.backups();
    forgotten.removeAll(catalogue.keys());
    if (!forgotten.isEmpty()) {
      receipts.noteCollection();
    }
    files.delete(forgotten);
    return UpkeepResult.newBuilder()
        .setFreedBytes(maintenance.collect(Collector.Effort.THOROUGH, Progress.SILENT))
        .setIntact(true)
        .build();
  }

  public UpkeepResult scrub() throws IOException {
    Set<String> damaged = new TreeSet<>();
    Scrubber.Result result =
        maintenance.scrub(Progress.SILENT, path -> damaged.add(path.split("/", -1)[0]));
    damaged.retainAll(files.backups());
    return UpkeepResult.newBuilder()
        .setRepairedObjects(result.repaired())
        .addAllDamagedBackups(damaged)
        .setIntact(result.intact() && fs.store().storage().targets().lacking().isEmpty())
        .build();
  }

  /** Free space is rounded, so that an idle group on a busy disk has nothing new to report. */
  public GroupStatus.Builder status() throws IOException {
    long free = fs.engine().admission().available();
    return GroupStatus.newBuilder()
        .setGroup(number)
        .setParity(String.valueOf(fs.store().storage().layout().parity()))
        .setStoredBytes(fs.statistics().storedBytes())
        .setFreeBytes(free & -Math.max(1, Long.highestOneBit(free) >> 7))
        .addAllLacking(
            fs.store().storage().targets().lacking().stream().map(TargetStatus::toString).toList());
  }

  /**
   * Whether it has turned read-only or lost too many targets, so that it has to be opened again,
   * perhaps elsewhere.
   */
  public boolean hasFailed() {
    Layout layout = fs.store().storage().layout();
    return fs.store().health().failure().isPresent()
        || layout.targets().size() - fs.store().storage().targets().lacking().size()
            < layout.needed();
  }

  @Override
  public void close() throws IOException {
    maintenance.close();
    fs.close();
  }

  private List<Extent> extents(Place place) throws IOException {
    return files.extents(
        files
            .in(Intake.backup(place), place.getPart().getId())
            .orElseThrow(
                () ->
                    Errno.ENOENT.exception(
                        "the backup has no such part; it may have been forgotten, or be published no longer")));
  }
}
