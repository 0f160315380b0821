"""What is known of functions by their names alone: what they can touch, and what they make."""

from __future__ import annotations


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LOOK_ONLY = _names(
    """
    addpath assert axes axis bar beep box cla clc clf close colorbar colormap contour dbstop
    diary disp display drawnow error exportgraphics fclose fflush figure format fprintf gca gcf get
    grid help histogram hold home imagesc legend line linkaxes loglog mesh more nexttile num2str
    mat2str pause pkg plot plot3 pretty print printf puts rng rmpath save saveas savefig scatter
    semilogx semilogy sgtitle shg sprintf stairs stem subplot surf text tic tiledlayout title toc
    warning who whos xlabel xlim xline xticks ylabel ylim yline yticks yyaxis zlabel zlim zoom
    annotation table array2table latex writematrix csvwrite dlmwrite echo graphics_toolkit import
    clg snapnow fplot ezplot vplot printsys
    allmargin bandwidth bode bodemag bodeplot ctrb damp dcgain evalfr freqresp gram hinfnorm hsvd
    impulse impulseplot initial iopzmap isct isdt isproper isstable isctrb isobsv isminimumphase
    lsim lsimplot ltiview linearSystemAnalyzer margin ngrid nichols norm nyquist nyquistplot obsv
    order pole pzmap pzplot rlocus sgrid sigma sigmaplot step stepplot stepinfo tfdata totaldelay
    hasdelay tzero zero zgrid zpkdata lyap dlyap squeeze frd frsp mussv bodeoptions stepDataOptions
    angle cond eig isequal linspace logspace mean null pinv rank roots svd
    """
)
_WITHOUT_ARGUMENTS = _names(
    """
    rand randn randi clock now date datetime cputime realmax realmin intmax pwd mfilename version
    ver computer nargin nargout varargin varargout inf Inf nan NaN NA e end groot newline filesep
    tempdir tempname lasterr ans matlabroot ispc isunix ismac path simulink sisotool pidtool
    commandwindow workspace dir ls cvx_clear exit quit rehash restoredefaultpath clear clearvars
    break continue return
    """
)

CONVERTS = _names("tf ss zpk minreal simplify vpa ssbal prescale getNominal")
APPROXIMATES = _names(
    "c2d d2c d2d expm pade balred balreal modred reduce balancmr hankelmr canon ss2ss sminreal"
)
JOINS = _names("append blkdiag horzcat vertcat daug sbs abv")
DESIGNS = _names(
    """
    lqr dlqr lqrd lqry lqi lqg lqgreg lqgtrack lqe dlqe kalman kalmd estim reg place acker care dare
    icare idare pid pidstd pid2 pidtune hinfsyn h2syn mixsyn ncfsyn loopsyn musyn dksyn hinfstruct
    systune looptune augw augtf makeweight loopsens lft starp cloop mpc tunablePID tunableGain
    tunableSS tunableTF realp ucover getIOTransfer getLoopTransfer getSensitivity
    """
)
MAKES_SYSTEMS = _names(
    """
    tf zpk ss dss filt c2d d2c d2d pade balred balreal modred minreal sminreal reduce balancmr
    hankelmr canon ss2ss prescale feedback lft connect series parallel append chgTimeUnit
    absorbDelay delay2z delayss setDelayModel linearize rss drss idtf idss idproc tfest ssest
    n4sid procest stabsep xperm pck nd2sys zp2sys ltisys uss
    """
)
MAKES_NUMBERS = _names("cell2mat toeplitz hankel tril triu zeros ones cell")
TAKES_STATES = _names(
    "ss ss2tf ss2zp c2d c2dm ctrb obsv place acker lqr dlqr lqrd lqe dlqe care dare icare idare"
)
IN_TIME = _names("ss lqr lqi lqe lqrd care icare lyap c2d c2dm expm")
IN_DISCRETE_TIME = _names("dlqr dlqe dare idare dlyap dlsim dstep dimpulse d2c")

REACHES_VARIABLES = _names(
    "eval evalc evalin assignin feval run source builtin keyboard load uiopen"
)
DEFINES_VARIABLES = _names(
    "sim sysic open open_system load_system uiimport variable variables cvx_begin cvx_end"
)
READS_DATA = _names("load csvread dlmread readmatrix importdata")
ASKS = _names("input menu")
ASSUMPTIONS = _names("real positive integer rational clear")
SAMPLE_TIMES = ("Ts", "ts", "TS", "dt", "Dt", "DT", "T_s")
DETAILS = (
    *(*SAMPLE_TIMES, "name", "source", "inputs", "outputs", "positive"),
    *("InputName", "OutputName", "InputDelay", "OutputDelay", "IODelay", "ioDelay", "Ad"),
    *("inputname", "outputname", "inputdelay", "outputdelay", "iodelay", "inputDelay"),
)


def only_looks(name: str) -> bool:
    """Whether the function plots, prints or reports, and so leaves every variable alone."""
    return name in _LOOK_ONLY


def is_built_in(name: str) -> bool:
    """Whether the name is MATLAB's, and so neither a free parameter nor a script."""
    return name in _WITHOUT_ARGUMENTS or name in _LOOK_ONLY
