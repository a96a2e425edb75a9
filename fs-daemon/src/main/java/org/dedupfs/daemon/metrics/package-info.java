/**
 * The Prometheus endpoint. None of it is loaded unless the option {@code metrics} asks. May depend
 * on {@code mount} and fs-core.
 */
@NullMarked
package org.dedupfs.daemon.metrics;

import org.jspecify.annotations.NullMarked;
