// Clocks harness.v under Verilator until it finishes.
#include "Vtop.h"

// The runtime is shared with cocotb's main, which keeps its own time here.
double sc_time_stamp() { return 0; }

int main(int argc, char** argv) {
    VerilatedContext context;
    context.threads(1);
    context.commandArgs(argc, argv);
    // Whatever has no initial value starts as seeded noise, as it may in a device.
    context.randReset(2);
    context.randSeed(1);
    context.traceEverOn(true);
    Vtop top{&context};
    for (top.clk = 0; !context.gotFinish(); top.clk = !top.clk) {
        top.eval();
        context.timeInc(5000);
    }
    top.final();
    return 0;
}
