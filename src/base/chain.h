/* An intrusive doubly linked list, oldest first. The head is a link of its own. */
#ifndef BASE_CHAIN_H
#define BASE_CHAIN_H

#include <stdbool.h>
#include <stddef.h>

struct link {
    struct link *previous;
    struct link *next;
};

#define OWNER_OF(pointer, type, member) ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

static inline void chain_init(struct link *head)
{
    head->previous = head->next = head;
}

/* Null if the chain is empty. */
static inline struct link *chain_first(const struct link *head)
{
    return head->next == head ? NULL : head->next;
}

static inline bool link_is_chained(const struct link *link)
{
    return link->next != NULL;
}

/* A zeroed link is in no chain, and may be removed. */
static inline void link_remove(struct link *link)
{
    if (link->next) {
        link->previous->next = link->next;
        link->next->previous = link->previous;
        *link = (struct link){0};
    }
}

/* Moves the link to the end of this chain, from wherever it was. */
static inline void chain_append(struct link *head, struct link *link)
{
    link_remove(link);
    *link = (struct link){head->previous, head};
    head->previous->next = link;
    head->previous = link;
}

#endif
