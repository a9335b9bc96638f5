function tests = test_handles()
%TEST_HANDLES  The lifetime of solvers and of the gateway.
    tests = localfunctions();
end

function clearing_the_gateway_spares_a_living_solver()
    solver = ssqp.Solver(bowl());
    solver.step();
    clear('ssqp_gateway');
    assert(mislocked('ssqp_gateway') && isequal(solver.solve(), solved(bowl())));
end

function the_last_solver_unlocks_the_gateway()
    solver = ssqp.Solver(bowl());
    solver.solve();
    solver.evaluate([0; 0]);
    clear('solver');
    raises(@() ssqp.Solver(bowl('lower', 1)), 'ssqp:argument', 'lower');
    assert(~mislocked('ssqp_gateway'));
end

function a_deleted_solver_is_an_error()
    solver = ssqp.Solver(bowl());
    delete(solver);
    if exist('OCTAVE_VERSION', 'builtin')
        raises(@() solver.solve(), 'ssqp:state', 'deleted');
    else
        % MATLAB itself refuses a deleted object.
        raises(@() solver.solve(), 'MATLAB:class:InvalidHandle', 'deleted');
    end
end

function stale_and_forged_handles_are_errors()
    clear('ssqp_gateway');
    stale = ssqp_gateway('create', 1);
    ssqp_gateway('destroy', stale);
    clear('ssqp_gateway');
    fresh = ssqp_gateway('create', 1);
    release = onCleanup(@() ssqp_gateway('destroy', fresh));
    for id = {stale, fresh + 1, double(fresh), [fresh fresh], uint64([]), 'id', {fresh}}
        raises(@() ssqp_gateway('result', id{1}), 'ssqp:state', 'deleted');
        ssqp_gateway('destroy', id{1});
    end
    assert(strcmp(ssqp_gateway('status', fresh), 'running'));
    raises(@() ssqp_gateway('set_bounds', fresh), 'ssqp:argument', 'takes 3 arguments');
    raises(@() ssqp_gateway('fly'), 'ssqp:argument', 'unknown command');
    raises(@() ssqp_gateway(), 'ssqp:argument', 'takes a command');
end
