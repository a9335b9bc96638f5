function tests = test_failures()
%TEST_FAILURES  Errors in the user's functions, and bad input.
    tests = localfunctions();
end

function an_error_comes_out_unchanged_and_loses_nothing()
    [x, whole] = solved(cloud(), 'max_iterations', 6);
    for parallel = [false true]
        [problem, tally] = watched(cloud(), 'scenario', 13, @() error('user:broken', 'no flow'));
        solver = ssqp.Solver(problem, struct('max_iterations', 6, 'parallel', parallel));
        raises(@() solver.solve(), 'user:broken', 'no flow');
        assert(solver.result().evaluations == tally('calls') - 1);
        assert(isequal(solver.solve(), x) && tally('calls') == whole.evaluations + 1);
    end
end

function an_error_at_the_start_can_be_retried()
    for name = {'constraints', 'jacobian'}
        solver = ssqp.Solver(watched(disc(), name{1}, 1, @() error('user:broken', 'not yet')));
        raises(@() solver.solve(), 'user:broken', 'not yet');
        assert(isequal(solver.solve(), solved(disc())));
    end
end

function an_error_at_a_trial_point_shortens_the_step()
    % The first full step ends beyond the radius 1.5, where this constraint indexes an array at 0.
    one = 1;
    problem = disc('constraints', @(x) x' * x * one(double(norm(x) < 1.5)));
    [x, result] = solved(problem, 'method', 'paper', 'alpha', 1, 'max_iterations', 1);
    assert(result.iterations == 1 && norm(x) < 1.5 && ~isequal(x, problem.x0));
    assert(norm(problem.x0 + result.last_step / result.beta) > 1.5);
end

function a_failed_evaluation_leaves_the_solve_alone()
    solver = ssqp.Solver(watched(bowl(), 'scenario', 2, @() error('user:broken', 'no flow')));
    raises(@() solver.evaluate([9; 9]), 'user:broken', 'no flow');
    assert(strcmp(solver.next_request().kind, 'iteration_done'));
    solver.begin_evaluation([9; 9]);
    assert(isequal(solver.solve(), solved(bowl())));
end

function functions_may_cancel_but_not_run_their_solver()
    box = containers.Map();
    solver = ssqp.Solver(watched(bowl(), 'scenario', 2, @() step(box('solver'))));
    box('solver') = solver;
    raises(@() solver.solve(), 'ssqp:state', 'inside one of its own functions');
    solver.set_options(struct('log', @(line) solver.cancel()));
    [~, result] = solver.solve();
    assert(strcmp(result.status, 'cancelled') && result.iterations == 1);
    solver.set_options(struct('log', false));
    assert(isequal(solver.solve(), solved(bowl())));
    delete(solver);
end

function a_time_limit_ends_a_batch()
    [problem, tally] = watched(cloud(), 'scenario', 2, @() pause(0.4));
    [~, result] = solved(problem, 'method', 'paper', 'sample_size', 500, 'max_seconds', 0.3);
    assert(strcmp(result.status, 'time_limit') && tally('calls') <= 2);
end

function bad_answers_are_named()
    cases = {1, [1 2 3], 'subgradient'; [1 2], [1 2], 'value has 2 entries'; [], [1 2], 'value has 0 entries'
             1i, [1 2], 'complex'; 1, sparse([1i 2]), 'complex'; single(1), [1 2], 'not single'; 1, {1, 2}, 'not cell'
             1, 'ab', 'not char'; 1, eye(2), 'not 2-by-2'; 1, ones(1, 1, 2), 'two dimensions'; 1, [], 'subgradient'};
    for row = cases'
        raises(@() solved(bowl('scenario', @(x, k) deal(row{1:2}))), 'ssqp:argument', row{3});
    end
    raises(@() solved(bowl('scenario', @(x, k) deal(0, [0; 1 / (k - 4)]))), 'ssqp:callback', ...
           'scenario 4: subgradient[2]');
    raises(@() solved(disc('jacobian', @(x) 2 * x)), 'ssqp:argument', 'size [2 1], but needs [1 2]');
    raises(@() solved(disc('jacobian_pattern', [1 0])), 'ssqp:argument', 'jacobian(1, 2) is not zero');
    raises(@() solved(disc('jacobian', @(x) [NaN 1])), 'ssqp:callback', 'NaN');
    raises(@() solved(disc('hessian', @(x, y) ones(2), 'hessian_pattern', eye(2))), 'ssqp:argument', 'hessian(2, 1)');
end

function bad_problems_are_named()
    cases = {3, 'single struct'; bowl('lb', 1), 'no field lb'; bowl('x0', [1 NaN]), 'x0(2)'; bowl('x0', []), 'variable'
             bowl('x0', int32([1 2])), 'not int32'; bowl('lower', 1), 'lower has 1 entries, but needs 2'
             bowl('lower', [0 2], 'upper', [1 1]), '2'; bowl('A', [1 1]), 'A is given without'
             bowl('A', [1 1 1], 'linear_upper', 1), 'needs [1 2]'; bowl('A', [1 1i], 'linear_upper', 1), 'real matrix'
             bowl('A', [1 1], 'linear_upper', [1 2]), 'linear_upper has 2'; bowl('linear_upper', 1), 'without A'
             bowl('objective', 'f'), 'function handle'; disc('jacobian', []), 'both'
             disc('multipliers', [1 2]), 'multipliers'
             bowl('linking', 0), '0'; bowl('linking', 1.5), 'whole'; bowl('scenario_count', -1), 'scenario_count'
             bowl('probabilities', [1 1 0 -1]), 'scenario 4 has'; bowl('probabilities', 1), 'needs 4'};
    for row = cases'
        raises(@() ssqp.Solver(row{1}), 'ssqp:argument', row{2});
    end
end

function bad_options_are_named()
    cases = {'tolerence', 1, 'option', 'tolerance'; 'tolerance', -1, 'option', 'tolerance'
             'threads', 2, 'option', 'parallel'; 'index_base', 0, 'option', 'always 1'
             'log', 'on', 'option', 'true or false'; 'method', 1, 'argument', 'text'
             'alpha', 'big', 'argument', 'not char'; 'max_iterations', 2.5, 'argument', 'whole'
             'max_iterations', intmax('uint64'), 'argument', '2^63'; 'seed', [1 2], 'argument', '2 entries'};
    for row = cases'
        raises(@() solved(bowl(), row{1:2}), ['ssqp:' row{3}], row{4});
    end
    raises(@() ssqp.uniform(1, 0), 'ssqp:argument', 'from 1');
end

function bad_checkpoints_are_refused()
    [x, ~, solver] = solved(bowl());
    bytes = solver.save_checkpoint();
    raises(@() solver.load_checkpoint(bytes(1:end - 1)), 'ssqp:checkpoint', 'checkpoint');
    raises(@() solver.load_checkpoint(double(bytes)), 'ssqp:argument', 'uint8');
    raises(@() solver.load_checkpoint('absent.ssqp'), 'ssqp:io', 'absent.ssqp');
    assert(isequal(solver.result().x, x));
end
