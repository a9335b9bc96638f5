function tests = test_problems()
%TEST_PROBLEMS  Each part of a problem's description, against a solution known by hand.
    tests = localfunctions();
end

function list_counts_from_one()
    [x, result] = solved(bowl());
    assert(strcmp(result.status, 'converged'));
    near(x, [3; 4], 1e-2);
    near(result.objective, 1, 1e-3);
end

function probabilities_weigh_the_list()
    near(solved(bowl('scenario_count', [], 'probabilities', [0.75 0 0 0.25])), [2.5; 3.5], 1e-2);
end

function seeds_give_the_mean()
    [x, result] = solved(cloud(), 'absolute_tolerance', 1e-3);
    assert(strcmp(result.status, 'converged'));
    near(x, [3; 4], 0.1);
end

function bounds_and_objective()
    [x, result] = solved(bowl('upper', [1 Inf], 'objective', @(x) deal(x(2), sparse([0 1]))));
    near(x, [1; 3], 1e-2);
    near(result.bound_multipliers, [2; 0], 2e-2);
    near(solved(bowl('lower', [-Inf 6])), [3; 6], 1e-2);
end

function linear_rows_are_sparse_or_full()
    for A = {[0 1; 1 2; 0 0], sparse([0 1; 1 2; 0 0])}
        [x, result] = solved(bowl('A', A{1}, 'linear_lower', [-5 -Inf -1], 'linear_upper', [9 6 1]));
        near(x, [2; 2], 1e-2);
        near(result.linear_multipliers, [0; 1; 0], 2e-2);
    end
end

function constraints_with_a_dense_jacobian()
    [x, result] = solved(disc());
    near(x, [0.6; 0.8], 1e-2);
    near(result.multipliers, 2, 2e-2);
end

function constraints_with_a_sparse_jacobian()
    problem = bowl('constraints', @(x) [x(2)^2; x(1)^2], 'jacobian', @(x) sparse([1 2], [2 1], 2 * x([2 1])), ...
                   'jacobian_pattern', sparse([0 1; 1 0]), 'constraint_lower', [4 0], 'constraint_upper', [4 1]);
    [x, result] = solved(problem);
    near(x, [1; 2], 1e-3);
    near(result.multipliers, [0.5; 1], 2e-2);
end

function hessian_is_whole_or_either_triangle()
    Q = [2 1; 1 3];
    for part = {@(H) H, @tril, @triu, @sparse}
        problem = bowl('objective', @(x) deal(x' * Q * x / 2, Q * x), 'hessian', @(x, lambda) part{1}(Q), ...
                       'hessian_pattern', part{1}(Q));
        [x, ~, solver] = solved(problem);
        near(x, (Q + eye(2)) \ [3; 4], 1e-2);
        assert(solver.check_derivatives([1; 2]) == 0);
    end
end

function hessian_gets_the_multipliers()
    solver = ssqp.Solver(disc('hessian', 'reverse', 'multipliers', 1.5));
    request = solver.next_request();
    while strcmp(request.kind, 'iteration_done')
        request = solver.next_request();
    end
    near(request.lambda, 1.5, 0);
    near(solved(disc('hessian', @(x, lambda) 2 * lambda * eye(2))), [0.6; 0.8], 1e-2);
end

function projection_defines_the_set()
    near(solved(bowl('projection', @(x) x / max(1, norm(x)))), [0.6; 0.8], 1e-2);
end

function linking_variables_come_in_their_order()
    problem = bowl('x0', [0; 0; 0], 'linking', [3 1], 'objective', @(x) deal((x(2) - 7)^2, [0; 2 * (x(2) - 7); 0]));
    near(solved(problem), [4; 7; 3], 2e-2);
end

function master_keeps_its_own_constraint()
    near(solved(bowl('master', @bounded_master)), [1; 4], 2e-2);
    near(solved(cloud('master', @bounded_master), 'absolute_tolerance', 1e-3), [1; 4], 0.1);
end

function options_change_between_steps()
    [~, result, solver] = solved(cloud(), 'method', 'paper', 'max_iterations', 3, ...
                                 'sampling', 'fixed', 'sample_size', 5);
    assert(strcmp(result.status, 'iteration_limit') && result.evaluations == 15 && result.next_sample_size == 5);
    solver.set_options(struct('max_iterations', int64(9), 'sample_size', 7, 'alpha', 4));
    assert(strcmp(solver.step(), 'running'));
    history = solver.history();
    near(history.sample_size, [5; 5; 5; 7], 0);
    near(history.alpha, [10; 10; 10; 4], 0);
    near(solver.result().last_step, solver.result().x - result.x, 1e-14);
end

function log_goes_to_the_screen_or_a_function()
    assert(isempty(evalc('solved(bowl());')));
    table = evalc('solved(bowl(), ''log'', true);');
    assert(~isempty(regexp(table, '^ iter.*\nconverged after [^\n]*\n$', 'once')));
    receiver = @(line) fprintf('%s\n', line);
    untimed = @(text) regexprep(text, 'seconds:[^\n]*', '');
    assert(strcmp(untimed(evalc('solved(bowl(), ''log'', receiver);')), untimed(table)));
end

function evaluation_is_exact_on_a_list()
    solver = ssqp.Solver(bowl());
    [objective, half_width] = solver.evaluate([0; 0]);
    near([objective half_width], [13.5 0], 1e-12);
    solver = ssqp.Solver(cloud());
    [objective, half_width] = solver.evaluate([3; 4], 400);
    near([objective half_width], [1 0.098], [0.2; 0.03]);
end

function derivative_check_counts_from_one()
    solver = ssqp.Solver(bowl('scenario', @(x, k) deal(x(1) + x(2), [1; 1 + (k == 4)])));
    [errors, report] = solver.check_derivatives([1; 2]);
    assert(errors == 1 && ~isempty(strfind(report, 'scenario 4 subgradient[2]')), report);
end

function checkpoints_resume_with_the_same_bits()
    [x, ~, whole] = solved(cloud(), 'max_iterations', 8);
    [~, ~, half] = solved(cloud(), 'max_iterations', 4);
    file = tempname();
    half.save_checkpoint(file);
    remove = onCleanup(@() delete(file));
    for source = {file, half.save_checkpoint()}
        resumed = ssqp.Solver(cloud(), struct('max_iterations', 8));
        resumed.load_checkpoint(source{1});
        assert(resumed.result().iterations == 4);
        assert(isequal(resumed.solve(), x) && isequaln(resumed.history(), whole.history()));
    end
end

function a_warm_start_begins_at_the_earlier_solution()
    [x, cold, earlier] = solved(bowl());
    later = ssqp.Solver(bowl());
    raises(@() later.warm_start('run.ckpt'), 'ssqp:argument', 'uint8');
    later.warm_start(earlier.save_checkpoint());
    assert(isequal(later.result().x, x) && later.result().iterations == 0);
    near(later.solve(), [3; 4], 1e-2);
    assert(later.result().evaluations < cold.evaluations);
end

function seeds_keep_all_their_bits()
    top = intmax('uint64');
    assert(ssqp.uniform(top, 1) ~= ssqp.uniform(top - 1, 1));
    seeded = @(seed) solved(cloud(), 'seed', seed, 'max_iterations', 3);
    assert(isequal(seeded(top), seeded(-1)) && ~isequal(seeded(top), seeded(top - 1)));
    raises(@() ssqp.uniform(double(top), 1), 'ssqp:argument', 'keep it uint64');
    raises(@() seeded(2^53), 'ssqp:argument', 'keep it uint64');
end

function draws_have_a_column_for_each_scenario()
    u = ssqp.uniform(uint64([5 6 7]), 1:2);
    assert(isequal(size(u), [2 3]) && u(2, 3) == ssqp.uniform(7, 2));
    near(erfc(-ssqp.normal(5:7, 1:2) / sqrt(2)) / 2, u, 1e-9);
end
