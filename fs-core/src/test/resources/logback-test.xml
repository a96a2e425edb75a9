<!-- These tests provoke thousands of failures on purpose, and assert on each. -->
<configuration>
  <root level="OFF"/>
</configuration>
