#include "proto/parser.h"

/* In the order in which they are tried. */
const struct protocol *const protocol_table[APP_PROTOCOLS] = {
    [APP_HTTP] = &http_protocol, [APP_TLS] = &tls_protocol, [APP_SSH] = &ssh_protocol,
    [APP_SMTP] = &smtp_protocol, [APP_FTP] = &ftp_protocol, [APP_SMB] = &smb_protocol,
    [APP_DNS] = &dns_protocol,
};

const char *app_name(enum app_protocol protocol)
{
    return protocol_table[protocol] ? protocol_table[protocol]->name
           : protocol == APP_FAILED ? "failed"
                                    : "unknown";
}

bool transaction_fetch(const struct transaction *transaction, struct fetch *fetch)
{
    const bool single = !(buffer_table[fetch->buffer].traits & BUFFER_MANY);

    if (single && fetch->cursor > 0)
        return false;
    text_clear(fetch->room);

    const bool found = protocol_table[transaction->protocol]->fetch(transaction, fetch);
    fetch->cursor += single;
    if (fetch->room->failed && fetch->counters)
        count_one(fetch->counters, COUNT_OUT_OF_MEMORY);
    return found;
}

enum verdict_so_far probe_prefixes(struct span bytes, const char *prefixes)
{
    enum verdict_so_far verdict = PROBE_NO;

    for (struct span rest = span_of(prefixes); rest.size > 0;) {
        const struct span prefix = span_split(&rest, '|');

        if (!span_equal_nocase(span_head(bytes, prefix.size), span_head(prefix, bytes.size)))
            continue;
        if (bytes.size >= prefix.size)
            return PROBE_YES;
        verdict = PROBE_MORE;
    }
    return verdict;
}
