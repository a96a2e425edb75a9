/**
 * The C library, and the services of the host that are reached through it: syslog and systemd.
 * Depends on nothing else in dedupfs.
 */
@NullMarked
package org.dedupfs.daemon.system;

import org.jspecify.annotations.NullMarked;
