function tests = test_surface()
%TEST_SURFACE  The public names, which are kept for good, and the code in the docs.
    tests = {@no_public_name_has_gone; @the_docs_run};
end

function no_public_name_has_gone()
    for name = {'build', 'normal', 'uniform', 'version', 'infeasible', 'with_planes'}
        assert(~isempty(which(['ssqp.' name{1}])), 'ssqp.%s has gone', name{1});
    end
    assert(~isempty(regexp(ssqp.version(), '^\d+\.\d+\.\d+$', 'once')));
    solver = ssqp.Solver(bowl());
    figures = ['objective standard_error half_width violation stationarity step_norm alpha theta beta ' ...
               'sample_size evaluations lower_bound mean value_at_risk cvar infeasible_share'];
    kept = {methods(solver), ['answer_constraints answer_failure answer_hessian answer_master answer_objective ' ...
                              'answer_projection answer_scenarios begin_derivative_check begin_evaluation cancel ' ...
                              'check_derivatives delete derivative_check evaluate evaluation history ' ...
                              'load_checkpoint next_request result save_checkpoint set_options solve step ' ...
                              'add_planes anchor answer_infeasible warm_start']
            fieldnames(solver.history()), figures
            fieldnames(solver.result()), [figures ' status x iterations next_sample_size last_step multipliers ' ...
                                          'linear_multipliers bound_multipliers message']};
    for row = kept'
        gone = setdiff(strsplit(row{2}), row{1});
        assert(isempty(gone), '%s has gone', strjoin(gone));
    end
end

% The blocks of a page run one after another, in one workspace.
function the_docs_run()
    root = fullfile(fileparts(mfilename('fullpath')), '..', '..', '..');
    count = 0;
    for page = [dir(fullfile(root, '*.md')); dir(fullfile(root, 'docs', '*.md'))]'
        blocks = regexp(fileread(fullfile(page.folder, page.name)), '(?<!-->\n)```matlab\n(.*?)```', 'tokens');
        count = count + numel(blocks);
        run_quietly(strjoin([{''} blocks{:}], newline()));
    end
    assert(count > 0);
end

function run_quietly(code)
    evalc(code);
end
