/*
 * Takes our own bytes out of what a client sends to a server.
 *
 * A connection is ours only if its very first bytes are a probe, which any server takes for
 * ordinary traffic. From then on each write comes in a frame that states its length. So a payload
 * is never searched for a marker, and no stored value or query can pass for one.
 *
 * The other end is in helpers/hosts/node/integrations/servers/frames.ts.
 */
#include <stddef.h>
#include <stdint.h>

/* A PING in a spelling that no client uses. */
static const char REDIS_PROBE[] = "*1\r\n$4\r\npInG\r\n";
/* A start-up message that opens with one empty setting, twice. A '?' stands for any byte. */
static const char POSTGRES_PROBE[] = "\0\0??\0\3\0?application_name\0\0application_name\0\0";

/* Flags (1 byte), size (4), lead (8) and timeline (8), each little-endian. */
enum { HEADER_SIZE = 21 };

enum { SETS_LEAD = 1, ASKS = 2, RINGS = 4 };

struct frame {
  unsigned flags;
  /* The payload's length. A frame that asks has none, and says how much the client has read. */
  uint32_t size;
  /* Microseconds by which the client's date is ahead of the true one. */
  int64_t lead;
  /* Tells one test process from another. */
  uint64_t timeline;
};

enum state { UNWATCHED, OPENING, FOREIGN, FRAMED };

struct stream {
  enum state state;
  int is_postgres;
  /* How much of a probe or a header has come. */
  unsigned have;
  /* The bytes of payload still to come. */
  uint32_t left;
  uint8_t header[HEADER_SIZE];
};

/* `is_hidden` says that the server will not see the probe, and so will not answer it. */
static void on_probe(struct stream *stream, int is_hidden);
static void on_foreign(struct stream *stream);
static void on_frame(struct stream *stream, struct frame frame);

static uint64_t number_at(const uint8_t *bytes, int size) {
  uint64_t value = 0;
  while (size-- > 0) value = value << 8 | bytes[size];
  return value;
}

/* Returns whether the probe is complete. */
static int match_probe(struct stream *stream, uint8_t byte) {
  unsigned at = stream->have++;
  if (at == 0) stream->is_postgres = byte == 0;
  const char *probe = stream->is_postgres ? POSTGRES_PROBE : REDIS_PROBE;
  uint32_t size = (stream->is_postgres ? sizeof POSTGRES_PROBE : sizeof REDIS_PROBE) - 1;
  if (stream->is_postgres && at < 4) stream->left = stream->left << 8 | byte;

  int is_too_short = stream->is_postgres && at == 3 && stream->left < size;
  if (is_too_short || (probe[at] != '?' && (uint8_t)probe[at] != byte)) {
    stream->state = FOREIGN;
    on_foreign(stream);
    return 0;
  }
  if (stream->have < size) return 0;
  /* The rest of the start-up message is not in a frame. */
  if (stream->is_postgres) stream->left -= size;
  stream->have = 0;
  stream->state = FRAMED;
  return 1;
}

static void read_header(struct stream *stream, uint8_t byte) {
  const uint8_t *header = stream->header;
  stream->header[stream->have++] = byte;
  if (stream->have < HEADER_SIZE) return;
  struct frame frame = {header[0], (uint32_t)number_at(header + 1, 4),
                        (int64_t)number_at(header + 5, 8), number_at(header + 13, 8)};
  stream->have = 0;
  stream->left = frame.flags & ASKS ? 0 : frame.size;
  on_frame(stream, frame);
}

/* How much of `room` to fill, so as not to read past the next header. */
static size_t until_next_frame(const struct stream *stream, size_t room) {
  size_t size = (size_t)stream->left + HEADER_SIZE - stream->have;
  return stream->state == FRAMED && size < room ? size : room;
}

/* Moves what is the server's to the front of `bytes`, and returns its length. */
static size_t unwrap(struct stream *stream, uint8_t *bytes, size_t count) {
  size_t at = 0;
  int is_hidden = 0;
  while (at < count && stream->state == OPENING) {
    if (!match_probe(stream, bytes[at++])) continue;
    is_hidden = !stream->is_postgres && at == sizeof REDIS_PROBE - 1;
    on_probe(stream, is_hidden);
  }
  if (stream->state != FRAMED) return count;

  size_t kept = is_hidden ? 0 : at;
  while (at < count) {
    size_t size = count - at < stream->left ? count - at : stream->left;
    __builtin_memmove(bytes + kept, bytes + at, size);
    kept += size;
    at += size;
    stream->left -= (uint32_t)size;
    if (size == 0) read_header(stream, bytes[at++]);
  }
  return kept;
}
