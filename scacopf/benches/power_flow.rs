use scacopf::flow::lanes::*;
use scacopf::flow::*;
use scacopf::model::Grid;
fn cpu() -> f64 {
    std::fs::read_to_string("/proc/thread-self/schedstat").unwrap().split(' ').next().unwrap().parse::<f64>().unwrap()
        * 1e-9
}
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let case = scacopf::input::read_case(&a[1]).unwrap();
    let point = scacopf::input::read_solution(&a[2], &case).unwrap();
    let grid = Grid::new(&case.network);
    let circuit = Circuit::new(&grid);
    let before = Before::new(&circuit, &point);
    let none = Controls::default();
    let picked: Vec<_> = case.contingencies.chunks(8).step_by(20).flatten().collect();

    let t = cpu();
    let shared = Shared::new(&circuit, &before);
    println!("shared {:.3} nnz {}", cpu() - t, shared.couplings.iter().map(|c| c.all.len()).sum::<usize>());
    let mut solver = Solver::<Wide>::new(&circuit);
    for tol in [1e-4, 0.0] {
        let t = cpu();
        let mut ok = 0;
        let upsets: Vec<_> = picked.iter().map(|o| Upset::all(&circuit, o, &point.p).remove(0)).collect();
        let cases: Vec<_> = upsets.iter().map(|u| (u, &none)).collect();
        solver.solve((&before, &shared), &cases, tol, |_, _, s| {
            ok += s as usize;
            true
        });
        println!("wide {:.3} ms {ok}/{}", (cpu() - t) * 1e3 / picked.len() as f64, picked.len());
    }
}
