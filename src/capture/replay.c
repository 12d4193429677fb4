#include "capture/replay.h"

#include <inttypes.h>
#include <stdlib.h>

#include "capture/source.h"

static enum replayed explain_opening(const struct input *input, const char *reason,
                                     struct error *error)
{
    enum { MAGIC_SIZE = 4 };

    if (input->stopped)
        return REPLAYED;
    if (!input->failure &&
        (input->produced < MAGIC_SIZE || strstr(reason, "unknown file format"))) {
        error_set(error, input->produced ? "not a pcap or pcapng capture" : "the file is empty");
        return REPLAY_NOT_A_CAPTURE;
    }
    if (!input->failure && strstr(reason, "truncated"))
        reason = "the capture is cut off inside its header";
    error_set(error, "%s", input->failure ? input->failure : reason);
    return REPLAY_FAILED;
}

static bool read_packets(pcap_t *source, const struct input *input, frame_handler *handler,
                         struct error *error)
{
    const int link_type = pcap_datalink(source);
    struct pcap_pkthdr *header = NULL;
    const uint8_t *bytes = NULL;
    uint64_t packets = 0;
    int result = 0;

    for (; (result = pcap_next_ex(source, &header, &bytes)) == 1; packets++) {
        const struct frame frame = source_frame(link_type, header, bytes);

        handler(input->watch->context, &frame);
    }
    if (input->stopped || (result == PCAP_ERROR_BREAK && !input->failure))
        return true;

    const char *reason = input->failure ? input->failure : pcap_geterr(source);
    if (strstr(reason, "truncated"))
        reason = "the capture is cut off in the middle of a packet";
    return FAIL(error, "%s; the %" PRIu64 " packets before that were inspected", reason, packets);
}

static enum replayed replay_input(struct input *input, FILE *stream, const char *filter,
                                  frame_handler *handler, struct error *error)
{
    char reason[PCAP_ERRBUF_SIZE] = "";
    pcap_t *source = pcap_fopen_offline(stream, reason);

    if (!source) {
        fclose(stream);
        return explain_opening(input, reason, error);
    }
    const bool read =
        source_prepare(source, filter, error) && read_packets(source, input, handler, error);
    pcap_close(source);
    return read ? REPLAYED : REPLAY_FAILED;
}

enum replayed replay_file(const char *path, const char *filter, struct input_watch *watch,
                          frame_handler *handler, struct error *error)
{
    struct input *input = malloc(sizeof *input);
    FILE *stream = input ? input_open(input, path, watch, error) : NULL;
    const enum replayed result =
        stream ? replay_input(input, stream, filter, handler, error) : REPLAY_FAILED;

    if (!input)
        error_set(error, "out of memory");
    free(input);
    if (result != REPLAYED)
        error_place(error, "%s", strcmp(path, "-") == 0 ? "standard input" : path);
    return result;
}
