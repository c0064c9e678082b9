<!-- For the WinSW service wrapper, which stops the program with Ctrl-C. See docs/windows.md. -->
<service>
  <id>qc-pipeline</id>
  <name>qc-pipeline</name>
  <description>Acceptance of precast concrete lots</description>
  <executable>C:\qc-pipeline\Scripts\python.exe</executable>
  <arguments>-m qc_pipeline run --plant C:\plant</arguments>
  <env name="PYTHONUTF8" value="1"/>
  <startmode>Automatic</startmode>
  <stoptimeout>120 sec</stoptimeout>
  <stopparentprocessfirst>true</stopparentprocessfirst>
  <onfailure action="restart" delay="10 sec"/>
  <log mode="roll-by-size"/>
</service>
