// The Wishbone master of simulation.py. Each line in is a write flag, a word's address and data.
// Each line out is the word that was read, or why there is none.
#include <cstdio>

#include "Vtop.h"

// LiteX's bus ends an access that nothing answers after a million clocks, with no sign of an error.
static const int PATIENCE = 100000;

int main() {
    VerilatedContext context;
    context.threads(1);
    Vtop top(&context);
    auto clock = [&](int count) {
        while (count--) {
            top.sys_clk = 1, top.eval();
            top.sys_clk = 0, top.eval();
        }
    };
    top.sys_clk = top.bus_stb = 0, top.sys_rst = 1;
    top.eval();
    clock(4);
    top.sys_rst = 0;
    clock(8);

    unsigned write, address, data;
    while (scanf("%u %u %u", &write, &address, &data) == 3) {
        top.bus_stb = 1, top.bus_we = write, top.bus_adr = address, top.bus_dat_w = data;
        top.eval();
        for (int waited = 0; !top.bus_ack && !top.bus_err && waited < PATIENCE; waited++) clock(1);
        if (top.bus_err) puts("the bus reports an error");
        else if (top.bus_ack) printf("%u\n", top.bus_dat_r);
        else puts("nothing answers there");
        fflush(stdout);
        clock(1);
        // The pause lets the other masters have the bus.
        top.bus_stb = 0;
        top.eval();
        clock(8);
    }
}
