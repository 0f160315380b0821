"""Plants as people write them, each with the plant-file keys that say the same thing.

The tests check these readings, and the fuzzer starts from the same texts.
"""

import io
import zipfile

K = [["12.8", "-18.9"], ["6.6", "-19.4"]]
GAINS = {"K": K}
NAMES = {"inputs": ["Reflux", "Steam"], "outputs": ["Top", "Bottom"]}
NAMED = GAINS | NAMES
COLUMN = {"K": K, "tau": [["16.7", 21], ["10.9", "14.4"]], "theta": [[1, 3], [7, 3]]}
LAGS = {"G": [["1/(s+1)", "2/(s+2)"], ["-3/(s+3)", "4/(s+4)"]]}
STATES = {"A": [[-1, 2], [0, -3]], "B": [[1, 0], [0, 2]], "C": [[1, 1], [0, 1]]}
ABC = "A = [-1 2; 0 -3]; B = [1 0; 0 2]; C = [1 1; 0 1];\n"
CELLS = "num = {12.8, -18.9; 6.6, -19.4}; den = {[16.7 1], [21 1]; [10.9 1], [14.4 1]};\n"


def one(element, **keys):
    return {"G": [[element]], **keys}


EXPRESSIONS = [
    ("2s + 1", "2*s + 1"),
    ("(s+1)(s+2)", "s**2 + 3*s + 2"),
    ("1/((s+1)(s+2))", "1/(s**2 + 3*s + 2)"),
    ("−3·s² ÷ (s + 1)³", "-3*s**2/(s + 1)**3"),
    ("4e^(−3s)/(s+1)", "4*exp(-3*s)/(s + 1)"),
    ("4e^{-2.5s}", "4*exp(-5*s/2)"),
    ("e^-3s", "exp(-3*s)"),
    ("2e⁻³ˢ", "2*exp(-3*s)"),
    ("Ke^(-θ*s)/(τ*s+1)", "K*exp(-θ*s)/(τ*s + 1)"),
    ("z⁻¹/(1 - 0.5z^-1)", "2/(2*z - 1)"),
    ("-2^2", "-4"),
    ("2^3^2", "512"),
    ("2**-1*s", "s/2"),
    ("1/2/4", "Rational(1, 8)"),
    ("1.5e-3*s", "3*s/2000"),
    ("1/(1e-3s + 1)", "1000/(s + 1000)"),
    ("5×10⁻³", "Rational(1, 200)"),
    ("[s + 1]/{s + 2}", "(s + 1)/(s + 2)"),
    ("sqrt(9/4)*s", "3*s/2"),
    ("１/(𝑠+２)", "1/(s + 2)"),
]

# Octave runs these too, so the plant is always G and there is no dead time.
PORTABLE_SCRIPTS = [
    "M = [1 5 2; 7 3 4]; G = tf([max(M); min(M); max([1 5]), min([5; 3]), max(2, 9); max(M, 3)]);",
    "M = [1 5 2; 7 3 4]; G = tf([flip(M); fliplr(M); flipud(M); flip([1 2 3]); flip([4; 5; 6])']);",
    "G = tf([length(ones(2, 5)), length([]), det([1 2 0; 3 4 1; 0 5 2]), det([0 1; 1 0]), true]);",
    "G = tf([deg2rad(30), sind(30), cosd(120), sind(50), atan2(-1, -2), imag(conj(2 + 3i))]);",
    "p.k = 3; G = tf([isfield(p, 'k'), isfield(p, 'q'), isempty([]), strcmpi('Ab', 'aB'), 2]);",
    "try\n k = 2;\ncatch\n k = 3;\nend\nG = tf(k, [1 1]);",
    "a = 2; b = 3; G = tf([a -b, a - b, a-b, a- b, a +b, (a -b), a * -b, a (b), -a^2, 2^-1]);",
    "a = [1 2]; G = tf([a' a'; a.' -a'; 1 - 2 -3]);",
    "G = tf([2^3^2, 2^-1^2, -2^-2, 1./4, 1.e1, 1d2, .5, 5., +1, - 1, 2\\1]);",
    "G = tf([1 2 ... the rest is a comment\n 3 % so is this; 9\n\n 4, 5, 6,;]);",
    "%{\nG = tf(9);\n  %{\n  nested\n  %}\n%}\nG = tf([1 2]); # 'quoted'\ndisp('50% ; G = 3')",
    "A = zeros(3); A(1,:) = [-1 2 0]; A(2,2) = -2; A(end,end-1:end) = [1 -5]; A(3) = 0.5;\n"
    "B = eye(3, 2); C = [ones(1, 3); 1:3]; G = ss(A, B, C, 0);",
    "A = -diag([1 2 3]) + diag([4 5], 1) - diag([0.1; 0.2], -1); B = A(:, [3 1]); C = B';\n"
    "G = ss(A, B, C, zeros(2));",
    "M = [1 2 3; 4 5 6; 7 8 10]; M(2, :) = []; M(3, 4) = 2; M(M > 7) = -1; G = tf(M);",
    "M = reshape(1:6, 2, []); v = M(:); G = tf([v(2:2:end)'; M(1, :); M([1 4 5]); v(6:-2:1).']);",
    "M = [2 1; 1 3]; G = tf([inv(M), M^2, M\\[1; 2]; M/M', M.^2, M*[1; 2]; M^-1, M.*M, [0; 1]]);",
    "G = tf([kron([1 2], eye(2)); repmat([1 2], 1, 2); blkdiag(1, [2 3], 4); sum(ones(2, 4))]);",
    "G = tf({1, [1 2]; -3, conv([1 1], [2 1])}, {[1 1], [1 3 2]; [5 1], poly([-1 -2 -4])});",
    "s = tf('s'); g = 1/(s+1); G = [g 2*g; -g/(s+2) (s-1)/(s^2 + 2*s + 5)]*[1 2; 0 1] + eye(2);",
    "s = tf('s'); G = [1/2*s/(s+1), 1/(s+1)/(s+2); (s+3)^-2, 1/(s+1)*(s+2)].';",
    "s = tf('s'); G = inv([s+1, 1; 2, s+3]);",
    "G = zpk([-1+2i, -1-2i], [0.5 -3 -3], 4);",
    "G = zpk({[], -1; [], []}, {-2, [-3 -4]; -5, [-1+j -1-j]}, [1 2; 3 4]);",
    "G = tf([1 0.5], [1 -0.3 0.02], 0.1);",
    "z = tf('z', 0.5); G = [z^-1/(1 - 0.5*z^-1), 1/(z - 0.2)];",
    "G = filt([1 0.5], [1 -0.3 0.02], 0.25);",
    ABC + "G = ss(A/4, B, C, [0 1; 0 0], 2);",
    ABC + "G = diag([2 3])*ss(A, B, C, [1 0; 0 0])*[1 1; 0 1]; G = -G(:, [2 1]);",
    ABC + "G = [ss(A, B, C, 0); tf(1, [1 1]), 2];",
    ABC + "G = dss(A, B, C, zeros(2), [2 1; 0 4]);",
    ABC + "G = ss(A, B, C, 0); G.a = 2*A; set(G, 'c', eye(2)); G = G.';",
    "K = [1 2; 3 4]; T = [5 6; 7 8];\nfor i = 1:2\n for j = 1:size(K, 2)\n"
    "  n{i,j} = K(i,j); d{i,j} = [T(i,j) 1];\n end\nend\nG = tf(n, d);",
    "p.k = 2; p.lag = [3 1]; mode = 2;\nif mode == 1, p.k = 5; elseif mode > 1 && ~(p.k < 0)\n"
    " p.k = 7; else p.k = 9; end\nG = tf(p.k, p.lag);",
    "lag = @(k, t) tf(k, [t 1]); G = [lag(1, 2) lag(3, 4); lag(5, 6), -lag(7, 8)];",
    "x = 1; x += 2; x *= 2; [m, n] = size(ones(2, 3)); G = tf([x m n]);",
    "G = append(tf(1, [1 1]), series(tf(2, [1 2]), tf(3, [1 3])));",
]

SCRIPTS = [
    (CELLS + "G = tf(num, den, 'InputDelay', [1 3], 'ioDelay', [0 0; 6 0]);", COLUMN),
    (CELLS + "G = tf(num, den); G.IODelay = [1 3; 0 3]; G.ioDelay(2,1) = 7;", COLUMN),
    (CELLS + "G = tf(num, den, InputDelay=9); set(G, 'inputd', 1, 'iod', [0 2; 6 2])", COLUMN),
    (CELLS + "s = tf('s'); G = tf(num, den).*exp(-[1 3; 7 3]*s);", COLUMN),
    (
        "K = [12.8 -18.9; 6.6 -19.4]; T = [16.7 21; 10.9 14.4]; L = [1 3; 7 3];\n"
        "for i = 1:2, for j = 1:2\nG(i,j) = tf(K(i,j), [T(i,j) 1], 'OutputDelay', L(i,j));\n"
        "end, end\nG.InputName = {'Reflux', 'Steam'}; G.y = [\"Top\"; \"Bottom\"];",
        COLUMN | NAMES,
    ),
    ("K = [12.8 -18.9; 6.6 -19.4]; tau = [16.7 21; 10.9 14.4]; theta = [1 3; 7 3];", COLUMN),
    ("K = [12.8 -18.9\n6.6 -19.4]\nR = K.*inv(K)'\nw = logspace(-2, 2);", GAINS),
    (
        "G = tf(1, [1 1], 'InputDelay', 1, 'OutputDelay', 2, 'IODelay', 0.5);",
        one("e^(-3.5s)/(s+1)"),
    ),
    ("G = ss(-1, 1, 2, 0, 'InputDelay', 3);", one("2*exp(-3*s)/(s+1)")),
    ("G = zpk([], -1, 2, 'OutputDelay', 3)*tf(1, 1, 'InputDelay', 1);", one("2*exp(-4*s)/(s+1)")),
    ("G = tf(1, [1 -0.5], 0.1, 'InputDelay', 2);", one("1/(z^2*(z - 0.5))", dt="0.1")),
    ("G = tf([1 2], [1 3 4], -1, 'Variable', 'z^-1');", one("(z^2 + 2z)/(z^2 + 3z + 4)")),
    ("G = tf(1, [1 -0.5]); G.Ts = 2;", one("1/(z - 0.5)", dt=2)),
    (
        "g = tf(1, [1 1], 'IODelay', 1); G = [g, tf(2)]; G.InputDelay = [2 3];",
        {"G": [["exp(-3*s)/(s+1)", "2*exp(-3*s)"]]},
    ),
    (ABC + "sys = ss(A, B, C, 0); G = minreal(tf(sys)); same = sys;", STATES),
    (ABC + "E = eig(A); K = lqr(A, B, C, C);", STATES),
    ("G0 = [12.8 -18.9; 6.6 -19.4]; w = logspace(0, 1);", GAINS),
    ("tf(1, [1 1])", one("1/(s+1)")),
    ("G = [1/(s+1) 2/(s+2); −3/(s+3) 4/(s+4)];", LAGS),
    ("syms s\nG = [1/(s+1) 2/(s+2); -3/(s+3) 4/(s+4)];\npretty(G)", LAGS),
    (ABC, STATES),
    (ABC + "sys = ss(A, B, C, []); g = sys(1, 2); [y, t] = step(sys); sys", STATES),
    (ABC + "model.A = A; model.B = B; model.C = C; clear A B C", STATES),
    ("function sys = model()\n" + ABC + "other = tf(1, [1 1]); sys = ss(A, B, C, 0);\nend", STATES),
    (
        ABC + "syms s\nG = C*inv(s*eye(2) - A)*B;",
        {"G": [["1/(s+1)", "2/(s+1)"], [0, "2/(s+3)"]]},
    ),
    (
        "clear all; close all; clc\npkg load control\nformat long\nG = tf(1, [1 1]);\n"
        "t = 0:0.001:100; y = step(G, t);\nfigure(1), hold on, plot(t, y', 'r--'), grid on\n"
        "set(gca, 'FontSize', 12); title('It''s G = 2'); fprintf('%d\\n', dcgain(G));\n"
        "for k = 1:numel(t), e(k) = 1 - y(k); end\nwhile norm(y) > 1, y = y/2; end\n"
        "return\nG = 3;\nfunction helper()\nG = 4;\nend",
        one("1/(s+1)"),
    ),
]

LATEX = [
    (
        r"G(s) = \left[\begin{array}{cc|cc} -1&2&1&0 \\ 0&-3&0&2 \\ \hline 1&1&0&0 \\ 0&1&0&0"
        r"\end{array}\right]",
        STATES,
    ),
    (
        r"\begin{tabular}{l|cc}\toprule & \textbf{Reflux} & Steam \\ \midrule Top & 12.8 & $-18.9$"
        r"\\ Bottom & 6.6 & --19.4 \\ \bottomrule\end{tabular}",
        NAMED,
    ),
    (r"G(q^{-1}) = \frac{q^{-1}}{1 - 0.5q^{-1}}", one("1/(z - 0.5)")),
    (r"\begin{bmatrix} 12.8 & -18.9 \\ 6.6 & -19.4 \end{bmatrix}", GAINS),
    (
        r"$K = \left(\begin{array}{r|r} 12{,}8 & -18{,}9\\\hline "
        r"6{,}6&-19{,}4\\\end{array}\right).$",
        GAINS,
    ),
    (r"\[ G(0) = 10^{-1} \times \pmatrix{128 & -189 \cr 66 & -194} \]", GAINS),
    (
        "\\begin{equation}\\label{eq:g} % the plant\n\\mathbf{G}(s) = \\begin{pmatrix}"
        r"\frac1{s+1} & {2 \over s+2} \\[1ex] -\tfrac{3}{s+3} & \displaystyle\frac{4}{s+4}"
        r"\end{pmatrix}, \tag{3}\end{equation}",
        LAGS,
    ),
    (
        r"G(s) = \frac{1}{75s+1}\begin{bmatrix}87.8 & -86.4\\108.2 & -109.6\end{bmatrix}",
        {"K": [["87.8", "-86.4"], ["108.2", "-109.6"]], "tau": [[75, 75], [75, 75]]},
    ),
    (
        r"\begin{bmatrix} x_D(s) \\ x_B(s) \end{bmatrix} = \begin{bmatrix}"
        r"\frac{12.8e^{-s}}{16.7s+1} & \frac{-18.9 {\rm e}^{-3s}}{21s+1} \\"
        r"\frac{6.6 \cdot e^{-7 s}}{10.9s+1} & \frac{-19.4\exp\left(-3s\right)}{14.4s+1}"
        r"\end{bmatrix} \begin{bmatrix} R(s) \\ S(s) \end{bmatrix}",
        COLUMN | {"inputs": ["R", "S"], "outputs": ["x_D", "x_B"]},
    ),
    (
        r"\begin{align} A &= \begin{bmatrix}-1&2\\0&-3\end{bmatrix}, & B &= \begin{bmatrix}1&0\\0&2"
        r"\end{bmatrix} \\ C &= \begin{bmatrix}1&1\\0&1\end{bmatrix}, \quad D = 0 \end{align}",
        STATES,
    ),
    (
        r"\begin{aligned}\dot{x} &= \begin{bmatrix}-1&2\\0&-3\end{bmatrix} x + \begin{bmatrix}"
        r"1&0\\0&2\end{bmatrix} u \\ y &= \begin{bmatrix}1&1\\0&1\end{bmatrix} x\end{aligned}",
        STATES,
    ),
    (
        r"G(z) = \begin{bmatrix} \frac{0.5z^{-1}}{1-0.5z^{-1}} & \frac{z}{(z-0.1)^2}\end{bmatrix}",
        {"G": [["0.5/(z - 0.5)", "z/(z - 0.1)^2"]]},
    ),
    (
        r"The plant is $G(s) = \begin{bmatrix} g_{11}(s) & 0 \end{bmatrix}$, where "
        r"$g_{11}(s) = \frac{k}{\tau_1 s + 1}$, $k = 2$ and $\tau_1 = 3$.",
        {"G": [["2/(3s+1)", 0]]},
    ),
]

PASTED = [
    ("g11 = 1/(s+1)\ng12 = 2/(s+2)\ng21 = -3/(s+3)\ng22 = 4/(s+4)", LAGS),
    ("{{12.8, -18.9}, {6.6, -19.4}}", GAINS),
    ("1/(s+1), 0\n0, k/(s+4)", {"G": [["1/(s+1)", 0], [0, "k/(s+4)"]]}),
    ("[12.8 -18.9; 6.6 -19.4]", GAINS),
    ("12.8, −18.9; 6.6, −19.4", GAINS),
    ("[[12.8, -18.9], [6.6, -19.4]]", GAINS),
    ("array([[ 12.8, -18.9],\n       [  6.6, -19.4]])", GAINS),
    ("K =\n\n   12.8000  -18.9000\n    6.6000  -19.4000\n", GAINS),
    ("⎡12.8  −18.9⎤\n⎣ 6.6  −19.4⎦", GAINS),
    ("G(s) = [1/(s+1), 2/(s+2); −3/(s+3), 4/(s+4)]   (12)", LAGS),
    ("[1/(s+1) 2/(s+2)\n -3/(s+3) 4/(s+4)]", LAGS),
    ("g = 1/(s+1)\nG = [g, 2/(s+2); -3/(s+3), 4/(s+4)]", LAGS),
    ("1/(s+1)", one("1/(s+1)")),
    ("2e⁻³ˢ/(s² + 2s + 1)", one("2*exp(-3*s)/(s+1)^2")),
    ("z^-1/(1 - 0.5z^-1)", one("1/(z - 0.5)")),
    ("A = [-1 2; 0 -3], B = [1 0; 0 2], C = [1 1; 0 1]", STATES),
]

TABLES = [
    ("12.8,-18.9\n6.6,-19.4", GAINS),
    ("12,8;-18,9\n6,6;-19,4\n", GAINS),
    ("12.8 -18.9\n6.6  -19.4\n", GAINS),
    (',Reflux,Steam\nTop,"12,8","-18,9"\nBottom,"6,6","-19,4"', NAMED),
    ("Reflux\tSteam\nTop\t12.8\t−18.9\nBottom\t 6.6 \t-19.4\n", NAMED),
    ("sep=;\nGains, column 2\n\n;Reflux;Steam\nTop;12,8;-18,9\n;;\nBottom;6,6;-19,4\n", NAMED),
    ("Output,Reflux,Steam,Unit\nTop,12.8,-18.9,%\nBottom,6.6,-19.4,%\nSource: a test", NAMED),
    (
        "| | Reflux | Steam |\n|---|---|---|\n| Top | 12.8 | -18.9 |\n| Bottom | 6.6 | -19.4 |",
        NAMED,
    ),
    (",0,1\n0,12.8,-18.9\n1,6.6,-19.4\n", GAINS),
    ("1/(s+1),2/(s+2)\n-3/(s+3),4/(s+4)", LAGS),
    ("K\n12.8,-18.9\n6.6,-19.4\n\ntau\n16.7,21\n10.9,14.4\n\ntheta\n1,3\n7,3\n", COLUMN),
    (
        "output,input,gain\nTop,Reflux,12.8\nTop,Steam,-18.9\n"
        "Bottom,Reflux,6.6\nBottom,Steam,-19.4",
        NAMED,
    ),
]

PLANT_FILES = [
    ('format = 1\nname = "Säule"\nK = [[12.8, "-18.9"], [6.6, -194e-1]] # gains', GAINS),
    (
        "k = [[12.8, -18.9], [6.6, -19.4]]\n"
        "INPUTS = ['Reflux', 'Steam']\nOutputs = [“Top”, “Bottom”]",
        NAMED,
    ),
    ('G = [["k/(T*s + 1)"]]\npositive = ["T"]\n[parameters]\nk = 2\nT = "1/3"', one("6/(s+3)")),
    ("A = [[-1, 2], [0, -3]]\nB = [[1, 0], [0, 2]]\nC = [[1, 1], [0, 1]]\nD = 0", STATES),
    ('G = [["1/(z - 0.5)"]]\ndt = 0.1', one("2/(2z - 1)", dt="1/10")),
    (
        'G = [["k/(s+1)"]]\n[parameters]\nk = 2\nkc = 3\n[design]\ncontroller = ["kc*k"]',
        one("2/(s+1)"),
    ),
    (
        '{"K": [[12.8, -18.9], [6.6, -19.4]], "tau": [[16.7, 21], [10.9, 14.4]],\n'
        ' "theta": [[1, 3], [7, 3]], "dt": null}',
        COLUMN,
    ),
    ('[["1/(s+1)", "2/(s+2)"], ["-3/(s+3)", "4/(s+4)"]]', LAGS),
]

LAG_MATRIX = "s = tf('s');\nG = [1/(s+1) 2/(s+2); -3/(s+3) 4/(s+4)];\n"
_SUFFIXED = "Ar = [-1 2; 0 -3]; Br = [1 0; 0 2]; Cr = [1 1; 0 1];\n"
_ELEMENTS = "s = tf('s'); g11 = 1/(s+1); g12 = 2/(s+2); g21 = -3/(s+3); g22 = 4/(s+4);\n"

# The script, its plant, and words of the note; no words, no note.
EVERYDAY_SCRIPTS = [
    (LAG_MATRIX + "K = eye(2)/s; L = G*K; T = feedback(L, eye(2));", LAGS, "G (line 2, 2×2"),
    (LAG_MATRIX + "Wp = [1/s 0; 0 1/s]; P = [Wp -Wp*G; eye(2) -G];", LAGS, "and not P (line 3"),
    (LAG_MATRIX + "R = frd(G, [1 2]); M = eye(2) + R*G;", LAGS, "read up to line 2"),
    (ABC + "old = B;\nA = A'; B = C'; C = old';", STATES, "A is taken from line 1"),
    (ABC + "[n, d] = ss2tf(A, B, C, 0, 2); g = tf(n(1, :), d);", STATES, "A (line 1"),
    ("F = [-1 2; 0 -3]; G = [1 0; 0 2]; H = [1 1; 0 1];", STATES, "F, G, H are taken"),
    (
        "P = {tf(1, [1 1]), tf(2, [1 2]); zpk([], -3, -3), tf(4, [1 4])};\n"
        "[n, d] = zp2tf(-1, [-2 -3], 4);",
        LAGS,
        "the cells of P",
    ),
    (LAG_MATRIX + "sim('column')", LAGS, "'sim' at line 3 is not read, and might have changed"),
    (LAG_MATRIX + "eval(command)", LAGS, "'eval' at line 3"),
    (LAG_MATRIX + "gershgorin(G, 2)\nx = ;\n!ls", LAGS, "read up to line 2"),
    (LAG_MATRIX + "n = input('n? ');\nif n, clear n, return, end", LAGS, "read up to line 2"),
    (LAG_MATRIX + "[X, L, G] = care(1, 1, 1);", LAGS, "also assigned at line 3"),
    (LAG_MATRIX + "K = eye(2)/s; G = G*K;", LAGS, "also assigned at line 3"),
    (LAG_MATRIX + "Gz = c2d(G, 0.1); clear", LAGS, "and not Gz"),
    ("G = tf(1, [1 9]);\n" + LAG_MATRIX, LAGS, "--variable G@1"),
    ("clock\n" + LAG_MATRIX + "bode(G)", LAGS, "read up to line 3"),
    (_ELEMENTS + "D = [1 -g12/g11; -g21/g22 1];", LAGS, "g11 to g22"),
    (
        ABC + "F = place(A, B, [-1 -2]); e = F*[1; 1]; sys = ss(A - B*F, B, C, 0);",
        STATES,
        "A (line 1",
    ),
    (ABC + "F = eye(2); sys = ss(A - B*F, B, C, 0);", STATES, "A (line 1"),
    (ABC + "D = 0;\n[V, D] = eig(A);\nA = 1e-4;", STATES, "also assigned at line 4"),
    (ABC + "K = lqr(A, B, C, C);\ndt = 0.01;", STATES, "read up to line 1"),
    (ABC + "K = dlqr(A, B, C, C);\nTs = 2;", STATES | {"dt": 2}, "discrete time"),
    (ABC + "P = ss(A, B, C, 0);\ncvx_begin sdp\nvariable X(2,2)\ncvx_end", STATES, "'cvx_end'"),
    (ABC + "G = pck(A, B, C, zeros(2));", STATES, ""),
    (ABC + "sys = ss(A, B, C, 0); sys2 = ss(A, [B B], C, 0);", STATES, "sys (line 2"),
    (ABC + "h = 1; dt = 0.1; t = 0:dt:h;", STATES, "continuous time"),
    ("G = [12.8 -18.9; 6.6 -19.4]; K = inv(G)*tf(1, [1 0]); M = G*K;", GAINS, "G (line 1"),
    ("G = tf(1, [1 9]); G = tf(1, [1 1]);", one("1/(s + 1)"), "also assigned"),
    (ABC.replace("B =", "setup; B ="), STATES, "'setup' at line 1"),
    (LAG_MATRIX + "Wu = eye(2)/s; M22 = Wu; M21 = [Wu*G; G];", LAGS, "G (line 2"),
    ("g = 9.81;\n" + _SUFFIXED, STATES, "Ar and the matrices"),
    (
        _SUFFIXED.replace("Ar", "lin_A").replace("Br", "lin_B").replace("Cr", "lin_C"),
        STATES,
        "lin_A",
    ),
    (
        ABC + "P = ss(A, B, C, 0, 'StateName', {'p', 'q'}); P.OutputName = P.StateName;",
        STATES | {"outputs": ["p", "q"]},
        "",
    ),
    (
        "syms x y u v\nf = [2*y - sin(x) + u; 2*v - 6*sqrt(y + 1)];\n"
        "A = double(subs(jacobian(f, [x y]), {x, y}, {0, 0}));\n"
        "sys = ss(A, double(jacobian(f, [u; v])), [1 1; 0 1], 0);",
        STATES,
        "",
    ),
    (
        "syms x u dx\nrate = solve(2*dx + x^2 == 6*u, dx); x = 1;\n"
        "syms w\nG = ss(subs(diff(rate, sym('x'))), diff(rate, u), 1, 0);",
        {"A": [[-1]], "B": [[3]], "C": [[1]]},
        "",
    ),
    ("k = ureal('k', 2, 'Range', [1 5]); G = tf(k, [1 1]);", one("2/(s + 1)"), "nominal value"),
    (
        "k = ureal('k', 2); T = ureal('T', 3); G = tf(k, [T 1]);",
        one("2/(3s + 1)"),
        "nominal value: T, k",
    ),
    (ABC + "D = [0 0; A(1, 2)/4 0];", STATES | {"D": [[0, 0], ["0.5", 0]]}, ""),
    (ABC + "D = inv(B)*A*B;", STATES, "D of line 2 is not taken as the feedthrough"),
    (ABC + "[V, E] = eig(A); M = V; D = inv(M)*A*M;", STATES, "read up to line 1"),
    (ABC + "syms s\nP = s*eye(2) - A; R = inv(P);", STATES, "and not P (line 3"),
    (ABC + "s = tf('s'); I = eye(2); H = inv(s*I - A);", STATES, "and not H (line 2"),
    ("AA = [-1 2; 0 -3]; BB = [1 0; 0 2]; CC = [1 1; 0 1]; D = ones(2);", STATES, "AA and the"),
    (
        ABC + "sys = ss(A, B, C, 0); T = [1 1; 0 2];\nsys_t = ss(T*A*T, T*B, C*T, 0);",
        STATES,
        "and not sys_t (line 3",
    ),
    (
        "Ap = [-1 2; 0 -3]; Bp = [1; 2]; Cp = eye(2); Ac = 0; Bc1 = [1 1]; Cc = 3;\n"
        "sys_y = ss([Ap Bp*Cc; 0 0 Ac], [zeros(2); Bc1], [Cp [0; 0]], 0);",
        {"A": [[-1, 2], [0, -3]], "B": [[1], [2]], "C": [[1, 0], [0, 1]]},
        "and not sys_y (line 2",
    ),
    (
        "A = [-1 2; 0 -3]; B = [1; 2]; C = eye(2);\n"
        "sys = ss([A B; 0 0 -5], [0 1; 0 0; 5 0], [C [0; 0]], 0);",
        {
            "A": [[-1, 2, 1], [0, -3, 2], [0, 0, -5]],
            "B": [[0, 1], [0, 0], [5, 0]],
            "C": [[1, 0, 0], [0, 1, 0]],
        },
        "and not A (line 1",
    ),
    ("G = pade(tf(1, [1 1], 'InputDelay', 2), 1);", one("(1 - s)/(1 + s)^2"), "Padé"),
    ("[n, d] = pade(2, 2); G = tf(n, d);", one("(s^2 - 3s + 3)/(s^2 + 3s + 3)"), "Padé"),
    ("G = feedback(tf(1, [1 0]), 2);", one("1/(s + 2)"), "closed by feedback"),
    ("[A, B, C, D] = tf2ss([2 4], [2 6 8]); G = tf(ss(A, B, C, D));", one("(s+2)/(s^2+3s+4)"), ""),
    ("G = tf(gain, [2 1]);", one("gain/(2s + 1)"), "no value to gain"),
    (
        "function G = rig(k)\narguments\nk (1,1) double = 3\nend\nG = tf(k, [1 1]);\nend",
        one("3/(s+1)"),
        "",
    ),
    ("G = lag(3);\nfunction g = lag(k)\ng = tf(k, [1 1]);\nend", one("3/(s + 1)"), ""),
    ("k = 1; eval('k = 3*k;'); G = tf(k, [1 1]);", one("3/(s + 1)"), ""),
    (
        "side = 'b'; k = 1;\nswitch side\ncase 'a', k = 5;\ncase {'b', 'c'}, k = 2;\nend\n"
        "while k < 3, k = k + 1; end\nG = tf(k, [1 1]);",
        one("3/(s + 1)"),
        "",
    ),
    ("G = dss(-4, 1, 1, 0, 2); G.B = 3;", {"A": [[-2]], "B": [["1.5"]], "C": [[1]]}, ""),
    ("G = tf([1 2], [1 1 4], 1, 'Variable', 'z^-1');", one("z(z+2)/(z^2+z+4)", dt=1), "Octave"),
]

_BMATRIX = (
    r"\begin{bmatrix} \frac{1}{s+1} & \frac{2}{s+2} \\ \frac{-3}{s+3} & \frac{4}{s+4} \end{bmatrix}"
)
REPORTS = [
    (
        r"\documentclass{article}\newcommand{\mat}[1]{\begin{bmatrix}#1\end{bmatrix}}"
        r"\newcommand\lag[2][1]{\frac{#1}{s+#2}}\def\plant{\mathbf{G}}\begin{document}"
        r"With $x \in \mathbb{R}^n$ and $\|S\|_\infty \le 2$, \begin{equation}"
        r"\plant(s) = \mat{\lag{1} & \lag[2]{2} \\ \lag[-3]3 & \lag[4]{4}}.\end{equation}"
        r"\begin{verbatim} $ make \end{verbatim}\end{document}",
        LAGS,
    ),
    (
        r"In general $G(s) = C(sI - A)^{-1}B$, or "
        r"\[G = \begin{bmatrix} a & b \\ c & d \end{bmatrix}\]"
        rf"Here \[G(s) = {_BMATRIX}\] "
        rf"\[K(s) = \begin{{bmatrix}} 1/s & 0 \\ 0 & 1/s \end{{bmatrix}}\]"
        r"\[ y = \begin{bmatrix} 1 & 0 \end{bmatrix} \begin{bmatrix} 2 \\ 1 \end{bmatrix} \]"
        r"\[ \Lambda = \begin{bmatrix} \lambda & \cdots \\ \vdots & \ddots \end{bmatrix} \]"
        r"\[ \det \begin{bmatrix} s & 1 \\ 0 & s \end{bmatrix} = s^2 \]",
        LAGS,
    ),
]

TABLES += [
    (",Reflux,Steam\n,kg,kW\nTop,12.8,-18.9\nBottom,6.6,-19.4", NAMED),
    ("Reflux,Steam,output\nkg,kW,unit\n12.8,-18.9,Top\n6.6,-19.4,Bottom", NAMED),
    ("Reflux,Steam,output\n12.8,-18.9,Top\n6.6,-19.4,Bottom", NAMED),
    (
        "output,input,gain,remark\nTop,Reflux,12.8,step test\ntop,Steam,-18.9,\n"
        "Bottom,Reflux,6.6,run 2\nBottom,Steam,-19.4,doubtful",
        NAMED,
    ),
]


def live_script(*blocks):
    """An .mlx file with these blocks of code, and text between them."""
    paragraph = '<w:p><w:pPr><w:pStyle w:val="{}"/></w:pPr><w:r><w:t>{}</w:t></w:r></w:p>'
    body = "".join(
        paragraph.format("text", "G = 7;") + paragraph.format("code", f"<![CDATA[{code}]]>")
        for code in blocks
    )
    space = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        document = f'<w:document xmlns:w="{space}"><w:body>{body}</w:body></w:document>'
        archive.writestr("matlab/document.xml", document)
    return file.getvalue()
