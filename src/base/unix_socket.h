#ifndef BASE_UNIX_SOCKET_H
#define BASE_UNIX_SOCKET_H

#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "base/error.h"

static inline bool unix_address(const char *path, struct sockaddr_un *address, struct error *error)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address->sun_path)
        return FAIL(error, "%s: the path of a socket can have at most %zu bytes", path,
                    sizeof address->sun_path - 1);
    memcpy(address->sun_path, path, strlen(path));
    return true;
}

#endif
