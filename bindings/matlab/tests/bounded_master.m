function [x, objective] = bounded_master(master)
%BOUNDED_MASTER  Solve a master problem with f = 0 and x(1) <= 1, over s and t, with no toolbox.
%   A slight curvature in t, around its value at the centre, makes this a problem of least distance, which lsqnonneg solves.
    count = master.epigraph_count;
    walls = [master.feasibility_slope; 1 0];
    tops = accumarray(master.cut_epigraph, master.cut_offset, [count 1], @max);
    rows = [master.cut_slope, -double(master.cut_epigraph == 1:count); walls, zeros(size(walls, 1), count)];
    limits = [tops(master.cut_epigraph) - master.cut_offset; -master.feasibility_offset; 1 - master.centre(1)];
    roots = sqrt([master.alpha; master.alpha; 1e-3 * ones(count, 1)]);
    free = -[master.linear; ones(count, 1)] ./ roots.^2;
    system = -[rows ./ roots', (limits - rows * free) / norm(roots .* free)]';
    target = [zeros(2 + count, 1); 1];
    before = warning('off', 'lsqnonneg:nonunique');
    restore = onCleanup(@() warning(before));
    residual = system * lsqnonneg(system, target) - target;
    step = free - residual(1:end - 1) / residual(end) ./ roots * norm(roots .* free);
    x = min(master.centre + step(1:2), [1; Inf]);
    objective = 0;
end
