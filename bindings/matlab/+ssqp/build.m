function build(prefix, destination)
%BUILD  Compile the MEX gateway against the shared library.
%   ssqp.build() finds the installation or the built checkout that holds this file.
%   ssqp.build(PREFIX) takes the header and the library from under PREFIX.
%   ssqp.build(PREFIX, DESTINATION) writes the gateway to that folder, which must
%   then be on the path too. PREFIX may be ''.
    home = fileparts(fileparts(mfilename('fullpath')));
    if nargin < 1 || isempty(prefix)
        prefix = enclosing_prefix(home);
    end
    if nargin < 2
        destination = home;
    end
    prefix = absolute(prefix);
    include = ['-I' fullfile(prefix, 'include')];
    [library, file] = library_folder(prefix);
    listing = dir(fullfile(home, 'src', '*.c'));
    sources = fullfile(home, 'src', {listing.name});
    output = fullfile(absolute(destination), ['ssqp_gateway.' mexext()]);
    clear('ssqp_gateway');
    if exist('OCTAVE_VERSION', 'builtin')
        compile_in_octave(output, include, sources, library);
    elseif ispc()
        mex('-output', output, include, sources{:}, fullfile(library, file));
    else
        mex('-output', output, include, sources{:}, ['-L' library], '-lssqp', 'CFLAGS=$CFLAGS -std=c99', ...
            ['LDFLAGS=$LDFLAGS -Wl,-rpath,"' library '"']);
    end
    rehash();
end

function compile_in_octave(output, include, sources, library)
    % mkoctfile splits arguments at spaces, but hands its LDFLAGS to the shell as they are.
    before = getenv('LDFLAGS');
    restore = onCleanup(@() setenv('LDFLAGS', before));
    setenv('LDFLAGS', sprintf('%s -L"%s" -Wl,-rpath,"%s"', before, library, library));
    [messages, status] = mkoctfile('--mex', '-o', output, include, sources{:}, '-lssqp');
    if status ~= 0
        error('ssqp:build', 'the gateway did not compile into %s\n%s', output, messages);
    end
end

function folder = enclosing_prefix(folder)
    while ~isfile(fullfile(folder, 'include', 'ssqp.h'))
        parent = fileparts(folder);
        if isempty(parent) || strcmp(parent, folder)
            error('ssqp:build', 'no folder above this one has include/ssqp.h; call ssqp.build(prefix)');
        end
        folder = parent;
    end
end

% On Windows this is the import library, of MSVC or of MinGW. ssqp.lib is the static archive.
function [folder, file] = library_folder(prefix)
    for place = {'lib', 'lib64', fullfile('lib', '*'), fullfile('target', 'release')}
        for name = {'libssqp.so', 'libssqp.dylib', 'ssqp.dll.lib', 'libssqp.dll.a'}
            found = dir(fullfile(prefix, place{1}, name{1}));
            if ~isempty(found)
                folder = found(1).folder;
                file = name{1};
                return
            end
        end
    end
    error('ssqp:build', 'no libssqp in lib, lib64 or target/release under %s; build or install it first', prefix);
end

function folder = absolute(folder)
    if ~isfolder(folder)
        error('ssqp:build', '%s is not a folder', folder);
    end
    listing = dir(fullfile(char(folder), '.'));
    folder = listing(1).folder;
end
