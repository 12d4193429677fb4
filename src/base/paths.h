/* Turns what a user names into files. */
#ifndef BASE_PATHS_H
#define BASE_PATHS_H

#include "base/arena.h"

typedef LIST_OF(const char *) path_list;

bool path_is_folder(const char *path);

/* Adds the files of a folder that have the suffix and are not hidden, sorted by name. */
bool paths_in_folder(struct arena *arena, const char *folder, const char *suffix, path_list *paths,
                     struct error *error);

/* Adds a file, a folder's files with the suffix, or what a glob matches. Finding none fails. */
bool paths_expand(struct arena *arena, const char *name, const char *suffix, path_list *paths,
                  struct error *error);

#endif
