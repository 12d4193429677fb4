/* A listening socket on the main loop. */
#ifndef DAEMON_SERVICE_LISTENER_H
#define DAEMON_SERVICE_LISTENER_H

#include <event2/listener.h>

/* Takes a bound socket, unless it fails and returns null. */
struct evconnlistener *listener_new(struct event_base *loop, int descriptor,
                                    evconnlistener_cb on_accept, void *context);

#endif
