package org.dedupfs.core.commit;

import org.dedupfs.core.file.OpenFiles;
import org.dedupfs.core.file.Views;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.store.Store;

/** The parts of an open filesystem that its operations, and maintenance, are built from. */
public record Engine(
    Store store,
    LiveNamespace namespace,
    Views views,
    OpenFiles files,
    Committer committer,
    Admission admission) {
  public static Engine of(Store store, Recovery recovered) {
    Committer committer = new Committer(store, recovered);
    return new Engine(
        store,
        recovered.namespace(),
        new Views(store, recovered.namespace()),
        recovered.files(),
        committer,
        new Admission(store, committer));
  }
}
