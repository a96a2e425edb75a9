package org.dedupfs.core.connector;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.List;
import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;

/** The services of the package dedupfs-cluster. Nothing of it is loaded until one is asked for. */
public final class Plugins {
  /** The system property that names its jar. Without it, the services are on the class path. */
  private static final String JAR = "dedupfs.plugin";

  private static @Nullable ClassLoader loader;

  private Plugins() {}

  /** None if the package is not installed. */
  public static synchronized <T> List<T> load(Class<T> service) {
    if (loader == null) {
      String jar = System.getProperty(JAR);
      ClassLoader own = Plugins.class.getClassLoader();
      try {
        loader =
            jar == null ? own : new URLClassLoader(new URL[] {Path.of(jar).toUri().toURL()}, own);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return ServiceLoader.load(service, loader).stream().map(ServiceLoader.Provider::get).toList();
  }
}
