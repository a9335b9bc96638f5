#!/bin/sh
# Lays out the installed tree in STAGE, from cargo's output in RELEASE. Nothing in the tree names an absolute path.
# usage: stage.sh RELEASE STAGE VERSION LIBDIR
set -eu
release=$1 stage=$2 version=$3 libdir=${4%/}
major=${version%%.*}
lib=$stage/$libdir
object=$stage/ssqp.o

case /$libdir/ in //* | */../* | */./*)
    echo "error: LIBDIR must be a folder below PREFIX, such as lib64, not \"$libdir\"" >&2
    exit 1 ;;
esac

# Both libraries are made from one object that holds all of cargo's archive, with only the C interface left global. So
# a host may bring its own OSQP, or another Rust library. Cargo's own shared library stays without a versioned name.
link_elf() {
    # Section groups are merged by name, even when their symbols are local.
    ${LD:-ld} -r --gc-sections --force-group-allocation $(printf -- '-u %s ' $exported) "$release/libssqp.a" -o "$object"
    ${OBJCOPY:-objcopy} $(printf -- '-G %s ' $exported) --strip-debug -R .llvmbc -R .llvmcmd "$object"
    shared=libssqp.so.$version soname=libssqp.so.$major plain=libssqp.so
    system_libraries="-lpthread -ldl -lm"
    ${CC:-cc} -shared ${LDFLAGS:-} -Wl,-soname,"$soname",-z,defs,-z,relro,-z,now,-z,noexecstack "$object" \
        $system_libraries -o "$lib/$shared"
}

link_mach_o() {
    # Through the compiler, which tells the linker its -arch and -platform_version.
    ${CC:-cc} -r -nostdlib $(printf -- '-Wl,-u,_%s ' $exported) '-Wl,-exported_symbol,_ssqp_*' "$release/libssqp.a" -o "$object"
    shared=libssqp.$version.dylib soname=libssqp.$major.dylib plain=libssqp.dylib
    system_libraries="-liconv -lm"
    ${CC:-cc} -dynamiclib ${LDFLAGS:-} -install_name "@rpath/$soname" -current_version "$version" "$object" \
        $system_libraries -o "$lib/$shared"
}

fill_in() {
    sed -e "s|@VERSION@|$version|g; s|@MAJOR@|$major|g; s|@LIBDIR@|$libdir|g; s|@SHARED@|$shared|g" \
        -e "s|@SONAME@|$soname|g; s|@SYSTEM_LIBRARIES@|$system_libraries|g" \
        -e "s|@LIBDIR_TO_PREFIX@|$(echo "$libdir" | sed 's|[^/][^/]*|..|g')|g" "packaging/$1.in" >"$2/$1"
}

# In a checkout, build products that lie among the sources are left out.
sources() {
    if [ -e .git ]; then git ls-files --cached --others --exclude-standard "$@"; else find "$@" -type f; fi
}

copy_into() {
    while read -r file; do
        [ -e "$file" ] || continue
        mkdir -p "$1/$(dirname "$file")" && cp "$file" "$1/$file"
    done
}

rm -rf "$stage"
mkdir -p "$lib/pkgconfig" "$lib/cmake/ssqp"
exported=$(sed -n 's/^[a-z][a-z0-9_ ]* \**\(ssqp_[a-z_]*\)(.*/\1/p' include/ssqp.h)
if [ "$(uname -s)" = Darwin ]; then link_mach_o; else link_elf; fi
${AR:-ar} rcs "$lib/libssqp.a" "$object"
rm "$object"
ln -s "$shared" "$lib/$soname"
ln -s "$soname" "$lib/$plain"

fill_in ssqp.pc "$lib/pkgconfig"
fill_in ssqp-config.cmake "$lib/cmake/ssqp"
fill_in ssqp-config-version.cmake "$lib/cmake/ssqp"
[ "${LIBRARY_ONLY:-}" = 1 ] || { mkdir "$stage/bin" && cp "$release/scacopf" "$stage/bin"; }
sources include | copy_into "$stage"
sources bindings c_examples cpp_examples scacopf/examples | copy_into "$stage/share/ssqp"
sources README.md CHANGELOG.md docs CITATION.cff LICENSE-APACHE LICENSE-MIT | copy_into "$stage/share/doc/ssqp"

manifest=share/ssqp/manifest
: >"$stage/$manifest"
(cd "$stage" && find . ! -type d | sed 's|^\./||' | LC_ALL=C sort >$manifest)
