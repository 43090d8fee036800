// Joins standard input and output to the rx and tx pins of a design, bit by bit.
//
// Arguments, in clocks: one bit on the line (a real number); the host's delay after a reply; the
// silence after which the design is taken to be idle. The clock stops while the host thinks, so
// the count of clocks, printed at the end, does not depend on the speed of this machine.
#include <poll.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <deque>
#include <vector>

#include "Vtop.h"

static const int FLAG = 0x7E;

// False once the host has gone.
static bool receive(std::deque<unsigned char>& queue, int wait_ms) {
    pollfd input = {0, POLLIN, 0};
    if (poll(&input, 1, wait_ms) <= 0) return true;
    unsigned char data[8192];
    ssize_t count = read(0, data, sizeof data);
    if (count > 0) queue.insert(queue.end(), data, data + count);
    return count > 0;
}

int main(int, char** argv) {
    const double bit = atof(argv[1]);
    const long turnaround = atol(argv[2]), idle = atol(argv[3]);
    VerilatedContext context;
    context.randReset(2);
    context.randSeed(1);
    Vtop top(&context);

    std::deque<unsigned char> queue;
    std::vector<unsigned char> output;
    long now = 0, active = 0, heard_at = -1;
    double sent_at = -1;
    int sending = 0, heard = 0, heard_bits = 0, previous = FLAG;
    bool replied = true;
    top.rx = 1;
    for (;; now++) {
        if (sent_at >= 0 && now >= sent_at + 10 * bit) {
            sent_at = queue.empty() ? -1 : sent_at + 10 * bit;
            if (sent_at >= 0) sending = 0x200 | queue.front() << 1, queue.pop_front();
        }
        bool waiting = sent_at < 0 && heard_at < 0 && now - active > (replied ? turnaround : idle);
        if (waiting || now % 1024 == 0) {
            if (!output.empty() && write(1, output.data(), output.size()) < 0) break;
            output.clear();
            // The next request may be early, but it is not sent before the host's delay is over.
            if ((waiting || !replied) && !receive(queue, waiting ? -1 : 0)) break;
            if (sent_at < 0 && !queue.empty()) {
                sent_at = now;
                sending = 0x200 | queue.front() << 1, queue.pop_front();
            }
        }
        if (sent_at >= 0) active = now, replied = false;

        top.rx = sent_at < 0 ? 1 : sending >> int((now - sent_at) / bit) & 1;
        top.rst = now < 8;
        top.clk = 0, top.eval();
        top.clk = 1, top.eval();
        if (now < 16) continue;

        if (heard_at < 0) {
            if (!top.tx) heard_at = now, heard = heard_bits = 0;
        } else if (now >= heard_at + (heard_bits + 0.5) * bit - 0.5) {
            heard |= top.tx << heard_bits;
            if (++heard_bits == 10) {
                int byte = heard >> 1 & 0xFF;
                if ((heard & 0x201) == 0x200) output.push_back(byte);
                replied = byte == FLAG && previous != FLAG;
                previous = byte, heard_at = -1, active = now;
            }
        }
    }
    fprintf(stderr, "%ld\n", now);
}
