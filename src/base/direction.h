#ifndef BASE_DIRECTION_H
#define BASE_DIRECTION_H

enum direction { TO_SERVER, TO_CLIENT };

enum { DIRECTIONS = 2 };

static inline enum direction opposite(enum direction direction)
{
    return direction == TO_SERVER ? TO_CLIENT : TO_SERVER;
}

#endif
