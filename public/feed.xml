<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
  <title>waypost</title>
  <id>https://example.com/</id>
  <link href="https://example.com/"/>
  <link rel="self" href="https://example.com/feed.xml"/>
  <author><name>example.com</name></author>
  <updated>2021-09-14T00:00:00Z</updated>
  <entry>
    <title>An address is a promise</title>
    <id>https://example.com/posts/cool-urls</id>
    <link href="https://example.com/posts/cool-urls"/>
    <updated>2021-09-14T00:00:00Z</updated>
    <summary>Why old URLs should keep working.</summary>
  </entry>
  <entry>
    <title>Hello</title>
    <id>https://example.com/posts/hello</id>
    <link href="https://example.com/posts/hello"/>
    <updated>2019-03-02T00:00:00Z</updated>
    <summary>The first post.</summary>
  </entry>
</feed>
