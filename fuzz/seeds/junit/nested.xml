<?xml version="1.0"?>
<testsuites><testsuite name="all" time="9.5"><testsuite name="a.test.js" time="4">
<testcase classname="A" name="x &amp; y" time="1,000.5" file="a.py"><flakyFailure time="1"/></testcase>
<testcase classname="A" name="z"><skipped/><system-out><![CDATA[<b>]]></system-out></testcase>
</testsuite></testsuite></testsuites>
