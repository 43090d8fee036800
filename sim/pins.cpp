// Sends each request to the rx pin of a design, bit by bit, and then listens on tx for one packet.
//
// The argument is the clocks in a bit. A request is the clocks of silence to wait for, a count and
// that many bytes in hex. The answer is a line of the clock and the bytes that were heard.
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vtop.h"

static const int FLAG = 0x7E;
static const size_t LONGEST_REPLY = 1 << 14;
// In bits: the pause before a request, and the silence that is always allowed in a reply.
static const int PAUSE = 30, SILENCE = 300;

int main(int, char** argv) {
    const double bit = atof(argv[1]);
    VerilatedContext context;
    context.threads(1);
    context.randReset(2);
    context.randSeed(1);
    Vtop top(&context);
    long now = 0;
    auto run_until = [&](double clock) {
        for (; now < clock; now++) {
            top.clk = 0, top.eval();
            top.clk = 1, top.eval();
        }
    };

    long patience, count;
    top.rx = 1;
    while (scanf("%ld %ld", &patience, &count) == 2) {
        // A reply can begin during the last stop bit, so no time passes once that has begun.
        double at = now + PAUSE * bit;
        for (unsigned byte; count-- > 0 && scanf("%x", &byte) == 1;)
            for (int k = 0; k < 10; k++, at += bit) {
                run_until(at);
                top.rx = (0x200 | byte << 1) >> k & 1;
            }

        std::vector<int> reply;
        while (reply.size() < LONGEST_REPLY) {
            const double limit = now + patience + SILENCE * bit;
            while (top.tx && now < limit) run_until(now + 1);
            if (top.tx) break;
            const long start = now;
            int heard = 0;
            for (int k = 0; k < 10; k++) {
                run_until(start + (k + 0.5) * bit - 0.5);
                heard |= top.tx << k;
            }
            if ((heard & 0x201) != 0x200) break;
            reply.push_back(heard >> 1 & 0xFF);
            if (reply.size() > 1 && reply.back() == FLAG && reply.end()[-2] != FLAG) break;
        }
        printf("%ld ", now);
        for (int byte : reply) printf("%02x", byte);
        printf("\n");
        fflush(stdout);
    }
}
