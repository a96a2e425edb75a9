package org.dedupfs.it;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaPackage;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTest {
  static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(
              location -> !location.contains("-tests.jar") && !location.contains("test-classes"))
          .importPackages(
              "org.dedupfs.core", "org.dedupfs.daemon", "org.dedupfs.tools", "org.dedupfs.cluster");

  @Test
  void packagesAreFreeOfCycles() {
    slices().matching("org.dedupfs.(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @ParameterizedTest
  @ValueSource(strings = {"core", "daemon", "cluster"})
  void aPackageUsesOnlyThoseThatTheManualListsAfterIt(String module) throws IOException {
    String manual = Files.readString(Path.of("../docs/architecture.md"));
    String table = manual.split(" of `fs-" + module + "`", 2)[1].split("\n\n", 3)[1];
    List<String> order =
        Pattern.compile("`(\\w+)`(?=.* \\| )")
            .matcher(table)
            .results()
            .map(name -> name.group(1))
            .toList();
    JavaPackage top = CLASSES.getPackage("org.dedupfs." + module);

    assertThat(top.getSubpackages())
        .extracting(JavaPackage::getRelativeName)
        .hasSameElementsAs(order);
    for (int at = 1; at < order.size(); at++) {
      String[] before =
          order.stream().limit(at).map(name -> top.getName() + "." + name).toArray(String[]::new);
      noClasses()
          .that()
          .resideInAPackage(top.getName() + "." + order.get(at))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(before)
          .check(CLASSES);
    }
  }

  @Test
  void everyPackageSaysWhatItIsFor() {
    assertThat(CLASSES)
        .allSatisfy(
            type ->
                assertThat(type.getPackage().tryGetPackageInfo())
                    .as(type.getPackageName())
                    .isPresent());
  }
}
