#!/bin/sh
# Uses ssqp as its users do, in a folder outside the checkout. Every program must print the iterates that C does.
# usage: run.sh RESULTS ARCHIVE RELEASE trees|octave|git|python
set -eu
results=$1 archive=$PWD/$2 release=$3 checkout=$PWD
work=$(cd "$(mktemp -d)" && pwd -P)
repository=ssqp-consumer-$$
trap 'rm -rf "$work" "${CARGO_HOME:-$HOME/.cargo}"/git/*/"$repository"-*' EXIT
unset LD_LIBRARY_PATH LIBRARY_PATH CPATH PKG_CONFIG_PATH CMAKE_PREFIX_PATH DESTDIR
cp -R tests/consumers/. "$work"
cd "$work"

fail() { echo "error: $*" >&2; exit 1; }
quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log" >&2; fail "this failed: $*"; }; }
in_checkout() { quietly $MAKE -C "$checkout" "$@"; }

# The first program to run, in C, checks that it has solved the problem and sets the standard.
same_iterates() {
    label=$1
    shift
    "$@" >iterates || fail "$label did not solve the problem"
    [ -f "$results/iterates" ] || cp iterates "$results/iterates"
    cmp iterates "$results/iterates" || fail "$label has other iterates than C"
    echo "$label: the same $(wc -l <iterates) iterates"
}

loads_from() { ldd "$1" | grep -q "libssqp\.so\.[0-9]* => $tree/" || fail "$1 does not load libssqp from $tree"; }
is_static() { ! ldd "$1" 2>&1 | grep libssqp || fail "$1 needs the shared library"; }

check_contents() {
    ! grep -rIl -e "$checkout" -e "$work" -e /opt/ssqp "$tree" || fail "these files name an absolute path"
    ! readelf -d "$libdir/libssqp.so" "$tree/bin/scacopf" | grep -E 'RPATH|RUNPATH' || fail "a search path is built in"
    nm -D --defined-only "$release/libssqp.so" | awk '{print $3}' | grep '^ssqp_' | sort >expected
    nm -D --defined-only "$libdir/libssqp.so" | awk '{print $3}' | sort | diff - expected || fail "wrong shared symbols"
    nm -g --defined-only "$libdir/libssqp.a" | awk 'NF == 3 {print $3}' | sort | diff - expected || fail "wrong static symbols"
    quietly "$tree/bin/scacopf" --version
    [ -f "$tree/share/ssqp/bindings/julia/Project.toml" ] || fail "the Julia binding is missing"
}

use_from_c() {
    compile="$CC -Wall -Wextra -Werror -ffp-contract=off production.c $(pkg-config --cflags ssqp)"
    $compile $(pkg-config --libs ssqp) -Wl,-rpath,"$libdir" -lm -o shared
    loads_from shared
    same_iterates "$name, C, shared" ./shared
    quietly $compile -static $(pkg-config --static --libs ssqp) -o static
    is_static static
    same_iterates "$name, C, static" ./static
    # Whole, so that every symbol of the other library is there to collide.
    $compile host.c -Wl,--whole-archive libother.a -Wl,--no-whole-archive "$libdir/libssqp.a" -lpthread -ldl -lm -o host
    is_static host
    same_iterates "$name, C, static beside another OSQP and Rust" ./host
}

use_from_cmake() {
    quietly cmake -S cmake -B "cmake-$name" -DCMAKE_PREFIX_PATH="$tree"
    quietly cmake --build "cmake-$name"
    loads_from "cmake-$name/shared"
    is_static "cmake-$name/static"
    same_iterates "$name, C++, shared" "cmake-$name/shared"
    same_iterates "$name, C++, static" "cmake-$name/static"
}

# Runs its arguments for an installation that has been moved, and for the unpacked archive.
for_each_tree() {
    in_checkout install DESTDIR="$work/staged root" PREFIX=/opt/ssqp
    mv "staged root/opt/ssqp" installed
    mkdir archive && tar -xzf "$archive" --strip-components=1 -C archive
    for name in installed archive; do
        tree=$work/$name libdir=$work/$name/lib
        export PKG_CONFIG_LIBDIR="$libdir/pkgconfig"
        for step in "$@"; do $step; done
    done
}

check_licences() {
    for file in INDEX.txt rust-std/COPYRIGHT-library.html 'faer-[0-9]*/COPYING.EIGEN.MPL2' 'clap-*/LICENSE-MIT' \
        'osqp-sys-*/osqp/NOTICE' 'osqp-sys-*/osqp/lin_sys/direct/qdldl/*_sources/LICENSE' \
        'osqp-sys-*/osqp/lin_sys/direct/qdldl/amd/LICENSE'; do
        quietly ls archive/share/doc/ssqp/third-party/$file
    done
}

test_trees() {
    rm -rf "$results" && mkdir -p "$results"
    in_checkout dist
    quietly rustc --edition 2024 --crate-type staticlib -O other.rs
    for_each_tree check_contents use_from_c use_from_cmake
    check_licences

    name=multiarch tree=$work/multiarch libdir=$work/multiarch/lib/$($CC -dumpmachine)
    in_checkout install PREFIX="$tree" LIBDIR="${libdir#"$tree"/}"
    export PKG_CONFIG_LIBDIR="$libdir/pkgconfig"
    use_from_c
    touch "$tree/include/foreign.h"
    in_checkout uninstall PREFIX="$tree"
    [ "$(find "$tree" ! -type d -o -name ssqp)" = "$tree/include/foreign.h" ] || fail "uninstall removed the wrong files"
}

use_from_octave() {
    octave="octave-cli --quiet --norc --no-history --path $tree/share/ssqp/bindings/matlab"
    quietly $octave --eval 'ssqp.build()'
    loads_from "$tree/share/ssqp/bindings/matlab/ssqp_gateway.mex"
    same_iterates "$name, Octave" $octave --eval production
}

test_octave() { for_each_tree use_from_octave; }

# The repository holds the working tree. Of the checkout's build, only other people's crates are reused.
make_repository() {
    mkdir -p "$repository" consumer/src target/release
    (cd "$checkout" && git ls-files --cached --others --exclude-standard | tar -cf - --ignore-failed-read -T -) |
        tar -xf - -C "$repository"
    (cd "$repository" && git init -q && git add . && git -c user.name=test -c user.email=test@invalid commit -qm test)
    tar -cf - -C "$release" --exclude='*ssqp*' --exclude='*scacopf*' deps build .fingerprint --format=posix |
        tar -xf - -C target/release
    export CARGO_TARGET_DIR="$work/target"
}

test_git() {
    make_repository
    export CMAKE_POLICY_VERSION_MINIMUM=3.5
    quietly cargo install --locked --git "file://$work/$repository" --root cargo-root scacopf
    quietly cargo-root/bin/scacopf solve "$repository/scacopf/examples/valley.m"
    echo "cargo install --git: scacopf solves a grid"

    # scacopf turns this feature of syn on. Without it, serde and all that follows would be built again.
    cat >consumer/Cargo.toml <<END
package = { name = "consumer", edition = "2024" }
dependencies.ssqp.git = "file://$work/$repository"
build-dependencies.syn = { version = "3", features = ["full"] }
END
    echo 'fn main() {}' >consumer/build.rs
    cp "$repository/Cargo.lock" consumer
    cp production.rs consumer/src/main.rs
    quietly cargo build --release --manifest-path consumer/Cargo.toml
    same_iterates "git dependency, Rust" target/release/consumer
}

# Only the wheel is built from source, to spare the time.
test_python() {
    make_repository
    unset PYTHONPATH SSQP_LIBRARY
    quietly "$PYTHON" -m venv venv
    pip="venv/bin/python -m pip"
    quietly $pip wheel --no-deps --no-cache-dir -w wheels "git+file://$work/$repository#subdirectory=bindings/python"
    quietly $pip install wheels/ssqp-*-py3-none-*.whl
    same_iterates "pip, a wheel from a git URL" venv/bin/python production.py
    quietly ls venv/lib/*/site-packages/ssqp/py.typed venv/lib/*/site-packages/ssqp-*/*/licenses/third-party/osqp-sys-*
    quietly $pip uninstall --yes ssqp
    quietly env SSQP_LIBRARY="$work/target/release/libssqp.so" $pip install "./$repository/bindings/python"
    same_iterates "pip, the folder" venv/bin/python production.py
}

"test_$4"
