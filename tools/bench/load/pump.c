// Keeps messages in flight on sockets that are already open, and counts and times their replies.
// It knows no protocol, so it costs little more than its system calls.
//
//   pump SENDERS RECEIVERS WINDOW MESSAGE_BYTES REPLY_BYTES REPLY_START_HEX SECONDS RATE
//
// The sockets are descriptors 3 and up, senders first. With no receivers, each sender gets its own
// replies; otherwise each receiver gets every message of the one sender. Standard input holds the
// messages, which are sent in a cycle. A rate of 0 means as fast as the replies come.
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <time.h>

enum { FIRST_FD = 3, MAX_CYCLE_BYTES = 32 << 20, MAX_SAMPLES = 8 << 20, MAX_EVENTS = 1024 };
enum { LAST_REPLIES_MS = 10000 };

typedef struct {
  long offered, completed, bytesSent, bytesReceived;
  int isBlocked;
  // By message number, modulo the window.
  double *dueAt;
  int *repliesMissing;
} Peer;

static long senders, receivers, window, messageBytes, replyBytes, cycleBytes, startBytes;
static long replies, samples;
static double rate, begin;
static int isOffering = 1;
static unsigned char cycle[2 * MAX_CYCLE_BYTES], input[256 << 10], replyStart[32];
static float delays[MAX_SAMPLES];
static Peer *peers;
static int poller;

static void fail(const char *why) {
  fprintf(stderr, "pump: %s\n", why);
  exit(1);
}

static double readClock(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static void watch(int operation, long index, int events) {
  struct epoll_event event = {.events = events, .data.u64 = index};
  if (epoll_ctl(poller, operation, FIRST_FD + index, &event)) fail(strerror(errno));
}

static void flush(long index) {
  Peer *peer = &peers[index];
  long owed = peer->offered * messageBytes - peer->bytesSent;
  if (owed == 0) return;
  long length = owed < cycleBytes ? owed : cycleBytes;
  long sent = send(FIRST_FD + index, cycle + peer->bytesSent % cycleBytes, length, MSG_NOSIGNAL);
  if (sent < 0 && errno != EAGAIN) fail(strerror(errno));
  if (sent > 0) peer->bytesSent += sent;
  if ((sent < owed) == peer->isBlocked) return;
  peer->isBlocked = sent < owed;
  watch(EPOLL_CTL_MOD, index, peer->isBlocked ? EPOLLIN | EPOLLOUT : EPOLLIN);
}

// A message is timed from when it was due, so a full window hides no delay.
static void offer(long index, double now) {
  Peer *peer = &peers[index];
  for (; isOffering && peer->offered - peer->completed < window; peer->offered++) {
    double dueAt = rate ? begin + (peer->offered * senders + index) / rate : now;
    if (dueAt > now) break;
    peer->dueAt[peer->offered % window] = dueAt;
    peer->repliesMissing[peer->offered % window] = receivers ? receivers : 1;
  }
  if (!peer->isBlocked) flush(index);
}

static void receive(long index) {
  long length = recv(FIRST_FD + index, input, sizeof input, 0);
  if (length < 0 && errno == EAGAIN) return;
  if (length <= 0) fail("the server closed a connection");
  Peer *peer = &peers[index], *sender = receivers ? peers : peer;
  long from = peer->bytesReceived, to = peer->bytesReceived += length;
  double now = rate ? readClock(CLOCK_MONOTONIC) : 0;
  for (long number = from / replyBytes; number * replyBytes < to; number++) {
    long at = number * replyBytes - from;
    int showsStart = at >= 0 && at + startBytes <= length;
    if (number >= sender->offered || (showsStart && memcmp(input + at, replyStart, startBytes)))
      fail("a reply is not the expected one");
    if (at + replyBytes > length) break;
    replies++;
    if (rate && samples < MAX_SAMPLES) delays[samples++] = now - sender->dueAt[number % window];
    if (--sender->repliesMissing[number % window] == 0) sender->completed++;
  }
  if (!rate) offer(sender - peers, now);
}

static int ascending(const void *a, const void *b) {
  return (*(float *)a > *(float *)b) - (*(float *)a < *(float *)b);
}

static void setUp(char **argv) {
  long *numbers[] = {&senders, &receivers, &window, &messageBytes, &replyBytes};
  for (int i = 0; i < 5; i++) *numbers[i] = atol(argv[i + 1]);
  for (char *hex = argv[6]; *hex && startBytes < (long)sizeof replyStart; hex += 2)
    sscanf(hex, "%2hhx", &replyStart[startBytes++]);
  rate = atof(argv[8]);
  cycleBytes = fread(cycle, 1, MAX_CYCLE_BYTES, stdin);
  if (cycleBytes == 0 || cycleBytes % messageBytes) fail("the input is not whole messages");
  // A second copy lets one write run past the end of the cycle.
  memcpy(cycle + cycleBytes, cycle, cycleBytes);
  poller = epoll_create1(0);
  peers = calloc(senders + receivers, sizeof(Peer));
  for (long i = 0; i < senders + receivers; i++) {
    peers[i].dueAt = calloc(window, sizeof(double));
    peers[i].repliesMissing = calloc(window, sizeof(int));
    fcntl(FIRST_FD + i, F_SETFL, O_NONBLOCK);
    watch(EPOLL_CTL_ADD, i, EPOLLIN);
  }
}

static int handleEvents(int timeoutMs) {
  struct epoll_event events[MAX_EVENTS];
  int count = epoll_wait(poller, events, MAX_EVENTS, timeoutMs);
  for (int i = 0; i < count; i++) {
    if (events[i].events & EPOLLOUT) flush(events[i].data.u64);
    if (events[i].events & ~EPOLLOUT) receive(events[i].data.u64);
  }
  return count;
}

int main(int argc, char **argv) {
  if (argc != 9) fail("it takes eight arguments");
  setUp(argv);
  double cpuAtBegin = readClock(CLOCK_PROCESS_CPUTIME_ID);
  double now = begin = readClock(CLOCK_MONOTONIC), end = begin + atof(argv[7]);
  for (long i = 0; i < senders; i++) offer(i, now);
  while ((now = readClock(CLOCK_MONOTONIC)) < end) {
    if (rate)
      for (long i = 0; i < senders; i++) offer(i, now);
    handleEvents(rate ? 0 : 10);
  }
  // Every message must be answered: a server that drops some is not measured.
  isOffering = 0;
  for (long i = 0; i < senders; i++)
    while (peers[i].completed < peers[i].offered)
      if (handleEvents(LAST_REPLIES_MS) == 0) fail("a reply never came");
  double seconds = readClock(CLOCK_MONOTONIC) - begin;
  double cpuSeconds = readClock(CLOCK_PROCESS_CPUTIME_ID) - cpuAtBegin;
  qsort(delays, samples, sizeof *delays, ascending);
  printf("{\"count\":%ld,\"seconds\":%f,\"otherCpuSeconds\":%f,\"p50Ms\":%f,\"p99Ms\":%f}\n",
         replies / (receivers ? receivers : 1), seconds, cpuSeconds, 1000 * delays[samples / 2],
         1000 * delays[samples * 99 / 100]);
}
