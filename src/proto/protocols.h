/* The application protocols that we recognise. */
#ifndef PROTO_PROTOCOLS_H
#define PROTO_PROTOCOLS_H

enum app_protocol {
    APP_UNKNOWN, /* not yet decided */
    APP_FAILED,  /* none of ours */
    APP_HTTP,
    APP_TLS,
    APP_SSH,
    APP_SMTP,
    APP_FTP,
    APP_SMB,
    APP_DNS,
    APP_PROTOCOLS
};

/* As rules and alerts spell it. */
const char *app_name(enum app_protocol protocol);

#endif
