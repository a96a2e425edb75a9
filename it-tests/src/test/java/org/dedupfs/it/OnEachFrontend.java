package org.dedupfs.it;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs a test once for each front end, giving it the mount option that chooses that one. */
@Retention(RetentionPolicy.RUNTIME)
@ParameterizedTest
@ValueSource(strings = {"frontend=kernel", "frontend=jnr-fuse"})
@interface OnEachFrontend {}
