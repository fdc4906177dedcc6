<testsuite name="pkg" time="4"><testcase classname="pkg" name="TestA/b" time="1"/>
<testcase classname="pkg" name="TestA" time="3"/><testcase classname="@setup-script:db" name="db" time="0.25"/></testsuite>
