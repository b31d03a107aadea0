/*
 * Preloaded into Redis or PostgreSQL, this moves the server's wall clock to where a test's is.
 * Whoever can connect can move it, with no password, so it is for test servers only.
 *
 * Each process has one lead. So Redis has one clock, and PostgreSQL has one for each connection.
 * Both serve their sockets from one thread, which is why nothing here takes a lock.
 */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>

#include "frames.h"

/* Declared here, as the C libraries differ in how their headers spell these. */
long syscall(long number, ...);
void *dlsym(void *handle, const char *name) __attribute__((weak));
#define NEXT_LIBRARY ((void *)-1L)

/* One of these is there in each server. A pooler that inherits the library must not answer for one. */
extern char processCommand __attribute__((weak)), PostmasterPid __attribute__((weak));

enum { VERSION = 1, MOST_SOCKETS = 1 << 16, MICROS = 1000000 };
/*
 * How long the lead outlasts the last test. Redis sweeps out expired keys every 100 ms. Those that
 * it has not reached when the clock goes back come to life again.
 */
enum { SWEEP_MICROS = 250000 };
enum { IS_SHARED = 1, HID_PROBE = 2 };

struct connection {
  /* First, so that a stream is its connection. */
  struct stream stream;
  uint64_t timeline;
  /* What the server has written and what the client has read of it, in bytes. Both wrap around. */
  uint32_t written, seen;
  int is_asking;
};

static struct connection connections[MOST_SOCKETS];
/* One more than the highest socket so far. */
static int sockets;
static int has_questions;
static pthread_t serving_thread;
static int is_threaded;

static volatile int64_t lead;
/*
 * Added to Redis's monotonic clock, so that chores such as the sweep of expired keys run right after
 * a jump. They are never more than a second apart, so a jump counts for that much at most.
 */
static int64_t skipped;
/* The clock has jumped since the server last read it. Some keep a reading for a turn of their loop. */
static int is_stale;
/* The timeline that moves the clock. The first to try has it, until its last connection closes. */
static uint64_t holder;
/* When to go back to the true date, now that no test is connected. 0 means never. */
static int64_t reset_at;
/* Each process with a foreign client locks this file. The kernel unlocks it if the process dies. */
static int foreign_lock = -1;

/* The clock. An allocator reads it as it starts, so this must not allocate or look up a symbol. */

static int ask_kernel(clockid_t id, struct timespec *now) {
  return (int)syscall(SYS_clock_gettime, id, now);
}

static int (*true_clock)(clockid_t, struct timespec *) = ask_kernel;

/* The C library reads the clock without a system call. */
__attribute__((constructor)) static void find_faster_clock(void) {
  void *found = dlsym ? dlsym(NEXT_LIBRARY, "clock_gettime") : 0;
  if (found) true_clock = (int (*)(clockid_t, struct timespec *))found;
}

int clock_gettime(clockid_t id, struct timespec *now) {
  int64_t micros = lead;
  int result = true_clock(id, now);
  if (result != 0) return result;
  if (id == CLOCK_REALTIME || id == CLOCK_REALTIME_COARSE) {
    if (is_stale && pthread_self() == serving_thread) is_stale = 0;
  } else if (id == CLOCK_MONOTONIC && skipped && pthread_self() == serving_thread) micros = skipped;
  else return 0;
  /* A second is borrowed, so that the sum is positive with a negative lead too. */
  int64_t nanos = now->tv_nsec + (micros % MICROS + MICROS) * 1000;
  now->tv_sec += micros / MICROS - 1 + nanos / 1000000000;
  now->tv_nsec = nanos % 1000000000;
  return 0;
}

int gettimeofday(struct timeval *result, void *zone) {
  struct timespec now;
  if (zone) syscall(SYS_gettimeofday, 0, zone);
  clock_gettime(CLOCK_REALTIME, &now);
  if (result) *result = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
  return 0;
}

time_t time(time_t *result) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  if (result) *result = now.tv_sec;
  return now.tv_sec;
}

static int64_t uptime(void) {
  struct timespec now;
  true_clock(CLOCK_MONOTONIC, &now);
  return now.tv_sec * MICROS + now.tv_nsec / 1000;
}

static void reset_clock(void) {
  lead = reset_at = 0;
  is_stale = 1;
}

/* Connections. */

static struct connection *watched(int fd) {
  return fd >= 0 && fd < sockets && connections[fd].stream.state ? &connections[fd] : 0;
}

/* Whether a client is connected that a skip of this timeline would leave behind. */
static int is_shared(uint64_t timeline) {
  for (struct connection *each = connections; each < connections + sockets; each++) {
    if (each->stream.state == FOREIGN) return 1;
    if (timeline && each->timeline && each->timeline != timeline) return 1;
  }
  struct flock lock = {.l_type = F_WRLCK};
  return is_threaded || syscall(SYS_fcntl, foreign_lock, F_GETLK, &lock) || lock.l_type != F_UNLCK;
}

/* The ms until the server's own alarm, as for an idle transaction's timeout. 0 means none. */
static uint32_t until_alarm(void) {
  struct timeval timer[2] = {0};
  syscall(SYS_getitimer, 0, timer);
  return (uint32_t)(timer[1].tv_sec * 1000 + (timer[1].tv_usec + 999) / 1000);
}

/* PostgreSQL then looks at the clock, and either times out or sets the alarm anew. */
static void ring_alarm(void) {
  struct timeval never[2] = {0};
  if (!until_alarm()) return;
  syscall(SYS_setitimer, 0, never, 0);
  syscall(SYS_kill, syscall(SYS_getpid), SIGALRM);
}

/* The first byte is 0, with which no message of either protocol begins. */
static void answer(struct connection *to, int flags) {
  uint8_t bytes[23] = {0, VERSION, (uint8_t)(flags | (is_shared(to->timeline) ? IS_SHARED : 0))};
  uint64_t numbers[] = {(uint64_t)lead, holder, until_alarm()};
  for (int at = 0; at < 20; at++) bytes[3 + at] = (uint8_t)(numbers[at / 8] >> at % 8 * 8);
  syscall(SYS_sendto, (int)(to - connections), bytes, sizeof bytes, MSG_NOSIGNAL, 0, 0);
}

static void on_probe(struct stream *stream, int is_hidden) {
  answer((struct connection *)stream, is_hidden ? HID_PROBE : 0);
}

static void on_foreign(struct stream *stream) {
  struct flock lock = {.l_type = F_RDLCK};
  if (stream->is_postgres) syscall(SYS_fcntl, foreign_lock, F_SETLK, &lock);
}

static void on_frame(struct stream *stream, struct frame frame) {
  struct connection *from = (struct connection *)stream;
  from->timeline = frame.timeline;
  if (frame.flags & SETS_LEAD && (!holder || holder == frame.timeline)) {
    holder = frame.timeline;
    /* The lead wavers by a few microseconds. PostgreSQL reads the clock for each statement. */
    is_stale |= !stream->is_postgres && frame.lead / 100 != lead / 100;
    int64_t jump_ms = frame.lead / 1000 - lead / 1000;
    if (!stream->is_postgres && jump_ms > 1) skipped += (jump_ms < 1000 ? jump_ms : 1000) * 1000;
    lead = frame.lead;
  }
  if (frame.flags & RINGS) ring_alarm();
  if (!(frame.flags & ASKS)) return;
  from->seen = frame.size;
  from->is_asking = has_questions = 1;
}

/*
 * A question is answered as the server goes to sleep, when it has sent all that it had to send.
 * If the client has yet to read some of that, it gets no answer, which could land within a message.
 */
int epoll_wait(int fd, struct epoll_event *events, int most, int timeout) {
  if (reset_at && uptime() > reset_at) reset_clock();
  if (is_stale) timeout = 0;
  else if (has_questions && pthread_self() == serving_thread) {
    has_questions = 0;
    for (struct connection *each = connections; each < connections + sockets; each++) {
      if (each->is_asking && each->seen == each->written) answer(each, 0);
      each->is_asking = 0;
    }
  }
  return (int)syscall(SYS_epoll_pwait, fd, events, most, timeout, 0, 8);
}

int accept4(int server, struct sockaddr *address, socklen_t *size, int flags) {
  int fd = (int)syscall(SYS_accept4, server, address, size, flags);
  if (fd < 0 || fd >= MOST_SOCKETS || (!&processCommand && !&PostmasterPid)) return fd;
  if (foreign_lock < 0) foreign_lock = (int)syscall(SYS_memfd_create, "virtual-time", 1);
  connections[fd] = (struct connection){.stream.state = OPENING};
  if (fd >= sockets) sockets = fd + 1;
  serving_thread = pthread_self();
  if (reset_at) reset_clock();
  return fd;
}

int accept(int server, struct sockaddr *address, socklen_t *size) {
  return accept4(server, address, size, 0);
}

/* With the last test gone, even by a kill, the next client finds the true date. */
int close(int fd) {
  struct connection *closing = watched(fd);
  if (closing) {
    int has_tests = 0, has_holder = 0;
    *closing = (struct connection){0};
    for (struct connection *each = connections; each < connections + sockets; each++) {
      has_tests |= each->stream.state == FRAMED;
      has_holder |= each->timeline == holder;
    }
    if (!has_holder) holder = 0;
    if (!has_tests && lead && !reset_at) reset_at = uptime() + SWEEP_MICROS;
  }
  return (int)syscall(SYS_close, fd);
}

/* Reads up to the end of one header at a time, so that what follows a jump can be left to wait. */
ssize_t recv(int fd, void *bytes, size_t size, int flags) {
  struct connection *from = flags & MSG_PEEK ? 0 : watched(fd);
  if (!from || size == 0) return syscall(SYS_recvfrom, fd, bytes, size, flags, 0, 0);
  if (pthread_self() != serving_thread) is_threaded = 1;
  size_t kept = 0;
  while (!is_stale && kept < size) {
    uint8_t *end = (uint8_t *)bytes + kept;
    size_t wanted = until_next_frame(&from->stream, size - kept);
    ssize_t count = syscall(SYS_recvfrom, fd, end, wanted, flags | (kept ? MSG_DONTWAIT : 0), 0, 0);
    if (count <= 0) return kept ? (ssize_t)kept : count;
    kept += unwrap(&from->stream, end, (size_t)count);
    if (kept && (size_t)count < wanted) break;
  }
  /* To return 0 would say that the client has gone. */
  if (!kept) errno = EAGAIN;
  return kept ? (ssize_t)kept : -1;
}

ssize_t read(int fd, void *bytes, size_t size) {
  return watched(fd) ? recv(fd, bytes, size, 0) : syscall(SYS_read, fd, bytes, size);
}

static ssize_t count_written(int fd, ssize_t count) {
  struct connection *to = watched(fd);
  if (to && count > 0) to->written += (uint32_t)count;
  return count;
}

ssize_t send(int fd, const void *bytes, size_t size, int flags) {
  return count_written(fd, syscall(SYS_sendto, fd, bytes, size, flags, 0, 0));
}

ssize_t write(int fd, const void *bytes, size_t size) {
  return count_written(fd, syscall(SYS_write, fd, bytes, size));
}

ssize_t writev(int fd, const struct iovec *parts, int count) {
  return count_written(fd, syscall(SYS_writev, fd, parts, count));
}
