package org.dedupfs.it;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import com.tngtech.archunit.core.domain.JavaField;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.dedupfs.core.function.Internal;
import org.junit.jupiter.api.Test;

class PublicClassesTest {
  /**
   * The classes that protoc writes follow from the calls and messages, which have their own list.
   */
  @Test
  void everyReleasedClassAndMemberIsThere() throws IOException {
    List<String> lines = new ArrayList<>();
    for (JavaClass type : ArchitectureTest.CLASSES) {
      if (isPromised(type) && !isGenerated(type)) {
        String name = type.getName().substring("org.dedupfs.".length());
        lines.add(name);
        for (JavaMember member : type.getMembers()) {
          if (isVisible(member.getModifiers())
              && !member.isAnnotatedWith(Internal.class)
              && !isBoilerplate(member)) {
            lines.add(name + " " + describe(member));
          }
        }
      }
    }

    Released.assertPinned("classes.txt", lines);
  }

  private static boolean isPromised(JavaClass type) {
    return isVisible(type.getModifiers())
        && !type.isAnnotatedWith(Internal.class)
        && !type.isEquivalentTo(Internal.class)
        && type.getEnclosingClass().map(PublicClassesTest::isPromised).orElse(true);
  }

  private static boolean isGenerated(JavaClass type) {
    return type.getPackageName().equals("org.dedupfs.cluster.wire")
        && !Files.exists(
            Path.of("../fs-cluster/src/main/java/org/dedupfs/cluster/wire")
                .resolve(type.getSourceCodeLocation().getSourceFileName()));
  }

  private static boolean isVisible(Set<JavaModifier> modifiers) {
    return !modifiers.contains(JavaModifier.SYNTHETIC)
        && (modifiers.contains(JavaModifier.PUBLIC) || modifiers.contains(JavaModifier.PROTECTED));
  }

  private static boolean isBoilerplate(JavaMember member) {
    return Set.of("equals", "hashCode", "toString", "values", "valueOf").contains(member.getName());
  }

  private static String describe(JavaMember member) {
    String name =
        (member.getModifiers().contains(JavaModifier.STATIC) ? "static " : "") + member.getName();
    if (member instanceof JavaCodeUnit code) {
      return name
          + code.getRawParameterTypes().stream()
              .map(JavaClass::getSimpleName)
              .collect(Collectors.joining(", ", "(", ") "))
          + code.getRawReturnType().getSimpleName();
    }
    return name + " " + ((JavaField) member).getRawType().getSimpleName();
  }
}
