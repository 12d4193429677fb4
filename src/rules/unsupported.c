/* What Suricata has and we do not, so that a refusal can name what is missing. */
#include "rules/keyword.h"

struct missing {
    const char *what;
    const char *protocols;
    const char *keywords; /* one that ends in "*" stands for all that start so */
};

static const struct missing missing[] = {
    {"more of a TLS parser", "",
     "tls.store|tls.subject|tls.issuerdn|tls.fingerprint|tls.random_*|tls_cert_not*|tls_cert_"
     "expired|tls_cert_valid|ssl_state|ja4.*"},
    {"more of an SSH parser", "", "ssh.hassh*|ssh.protoversion|ssh.softwareversion"},
    {"that transform", "", "pcrexform|from_base64|domain|tld|entropy"},
    {"an HTTP/2 parser", "http2|doh2", "http2.*"},
    {"a QUIC parser", "quic", "quic.*"},
    {"a WebSocket parser", "websocket", "websocket.*"},
    {"a DCERPC parser", "dcerpc", "dcerpc.*|dce_*"},
    {"an SMB parser", "", "smb.*|smb_*"},
    {"an FTP parser", "ftp-data", "ftp.*|ftpdata_command"},
    {"a mail parser", "imap|pop3", "smtp.*|email.*"},
    {"a parser for its protocol",
     "nfs|ntp|dhcp|tftp|krb5|ike|ikev2|snmp|sip|rfb|rdp|mqtt|modbus|dnp3|enip|ldap|pgsql|telnet|"
     "mdns|bittorrent-dht",
     "nfs*|dhcp.*|krb5*|ike.*|snmp.*|sip.*|sdp.*|rfb.*|mqtt.*|modbus|dnp3*|enip*|cip_service|ldap.*"
     "|"
     "pgsql.*|mdns.*|rpc|frame"},
    {"file extraction", "",
     "file.*|filename|fileext|filemagic|filestore|filemd5|filesha1|"
     "filesha256|filesize"},
    {"datasets", "", "dataset|datarep|iprep"},
    {"Lua", "", "lua|luajit|luaxform"},
    {"GeoIP", "", "geoip"},
    {"decoder events", "pkthdr|ether|arp",
     "decode-event|stream-event|engine-event|ipv4-csum|tcpv4-csum|tcpv6-csum|udpv4-csum|"
     "udpv6-csum|icmpv4-csum|icmpv6-csum"},
    {"inline mode", "", "replace|nfq_set_mark|bypass"},
    {"flow and packet variables", "", "flowvar|pktvar"},
};

static bool is_listed(struct span name, const char *list)
{
    for (struct span rest = span_of(list); rest.size > 0;) {
        struct span item = span_split(&rest, '|');
        const bool prefix = item.data[item.size - 1] == '*';

        item.size -= prefix;
        if (span_equal_nocase(prefix ? span_head(name, item.size) : name, item))
            return true;
    }
    return false;
}

const char *unsupported_keyword(struct span name)
{
    for (size_t i = 0; i < COUNT_OF(missing); i++)
        if (is_listed(name, missing[i].keywords))
            return missing[i].what;
    return NULL;
}

const char *unsupported_protocol(struct span name)
{
    for (size_t i = 0; i < COUNT_OF(missing); i++)
        if (is_listed(name, missing[i].protocols))
            return missing[i].what;
    return NULL;
}
