mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1.1 0.9; 2 1 9 2 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 0 0 30 -20 1 100 1 50 0 0 50 -20 30 -5 5];
mpc.branch = [1 2 0.1 0.4 0 0 0 0 0 0 1];
mpc.gencost = ones(size(mpc.gen, 1), 1) * [2 0 0 2 10 0];
mpc.dcline = [1 2 1 0 0 0 0 1 1 -5 5 -2 2 -2 2 0.1 0.01];
[PQ, PV] = idx_bus; k = find(mpc.bus(:, PD) > 1 & ~isinf(mpc.bus(:, end)));
for j = 1:2, if j == 2, mpc.bus(k, [PD QD]) = mpc.bus(k, 3:4) ./ max([1; 2]'); else x(j) = 1; end, end
mpc.branch(2, :) = mpc.branch(1, :); mpc.branch(1, :) = [];
