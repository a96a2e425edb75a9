package org.dedupfs.core.container;

/** One row of a container's table: an object, and where in the container its payload is. */
public record Entry(long id, ObjectInfo info, int offset, int size) {}
