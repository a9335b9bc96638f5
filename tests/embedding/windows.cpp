// The headers survive the macros of <windows.h>, such as min and max. This is only compiled.

#include <windows.h>

// MinGW's C++ library turns these two off, where Microsoft's does not. Its own headers cannot bear them.
#include <algorithm>
#include <functional>
#include <iterator>
#include <limits>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <vector>
#define max(a, b) (((a) > (b)) ? (a) : (b))
#define min(a, b) (((a) < (b)) ? (a) : (b))

#include <ssqp.hpp>

int main() { return ssqp::Solver({0.0}).solve() != ssqp::Status::converged; }
