# The system under test: serves a page of $1 KiB, and records each request.
mkdir -p /tmp/www/cgi-bin
echo request,kib >/tmp/requests.csv
cat >/tmp/www/cgi-bin/page <<END
#!/bin/sh
echo "\$QUERY_STRING,$1" >>/tmp/requests.csv
printf 'Content-Type: application/octet-stream\r\n\r\n'
head -c $(($1 * 1024)) /dev/zero
END
chmod +x /tmp/www/cgi-bin/page

# A container's first process ignores SIGTERM unless it has a handler, and is then killed only after 5 s.
trap 'exit 0' TERM
httpd -f -p 8080 -h /tmp/www &
wait $!
