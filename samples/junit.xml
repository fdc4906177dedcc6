<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="shop.CartTest" time="31.5">
    <testcase classname="shop.CartTest" name="addsAnItem" time="4.2"/>
    <testcase classname="shop.CartTest" name="appliesACoupon" time="9.8"/>
    <testcase classname="shop.CartTest" name="mergesTwoCarts" time="15.5"/>
  </testsuite>
  <testsuite name="shop.CheckoutTest" time="83">
    <testcase classname="shop.CheckoutTest" name="paysByCard" time="27"/>
    <testcase classname="shop.CheckoutTest" name="paysByInvoice" time="14.5"/>
    <testcase classname="shop.CheckoutTest" name="refunds" time="18.1"/>
    <testcase classname="shop.CheckoutTest" name="retriesATimeout" time="11.4"/>
  </testsuite>
  <testsuite name="shop.SearchTest" time="38.4">
    <testcase classname="shop.SearchTest" name="findsByName" time="3.3"/>
    <testcase classname="shop.SearchTest" name="forgivesATypo" time="6.1"/>
    <testcase classname="shop.SearchTest" name="ranksByPrice" time="9"/>
  </testsuite>
</testsuites>
