from __future__ import annotations

from dataclasses import replace

import numpy as np

from polypde.sdp.native.newton import Newton
from polypde.sdp.native.point import Point

SWITCH = 0.5
ALLOW=0.01
KP=1
KD=0
F0=.9
F1=.08
FH=.95
SM=0
MC=0
P=3

def advance(point: Point, partition) -> Point:
    if point.slack and point.accuracy.gap > SWITCH:
        return hsd(point,partition)
    return replace(inf(point,partition), slack=0.0)

def hsd(p,pa):
    sc,nw=p.scaling,Newton(p,pa); l=sc.layout; cur=sc.diagonal(); k=p.slack; pr=p.accuracy.products; mu=(pr+k)/(l.order+1)
    g=lambda d:l.right_side@d.multipliers-l.cost@d.weights
    G=p.accuracy.lower-p.accuracy.upper
    dt=nw.affine(2)
    def full(d,e,t):
        tau=(e*(k-G)+t-g(d))/(g(dt)+G+k); dk=t-k*tau
        return d.plus(tau,dt),tau,dk
    def step(d,tau,dk):
        a=1/FH
        for v in(tau,dk/k):
            if v<0:a=min(a,-1/v)
        return sc.longest_step(d.moments+tau*cur,sc.longest_step(d.grams+tau*cur,a))
    d,tau,dk=full(nw.affine(),1,-k); a=min(1,step(d,tau,dk)); sg=(1-a)**P
    T=sg*mu*sc.diagonal(-1)-cur-sc.second_order(d.moments+tau*cur,d.grams+tau*cur)
    d,tau,dk=full(nw.towards(T,1-sg,1-sg,ALLOW*pr),1-sg,sg*mu-k-tau*dk); a=min(1,FH*step(d,tau,dk))
    b=a/(1+a*tau)
    return replace(p.moved(d,b,b),slack=(k+a*dk)/(1+a*tau))
def inf(p,pa):
    sc,nw=p.scaling,Newton(p,pa); l=sc.layout; cur=sc.diagonal(); pr=p.accuracy.products; mu=pr/l.order
    steps=lambda d,f:(f*sc.longest_step(d.moments,1/f),f*sc.longest_step(d.grams,1/f))
    d=nw.affine();a,b=steps(d,1)
    sg=min(1,max((cur+a*d.moments)@(cur+b*d.grams)/pr,0)**max(1,3*min(a,b)**2))
    sg=max(sg,SM)
    T=sg*mu*sc.diagonal(-1)-cur
    d=nw.towards(T-sc.second_order(d.moments,d.grams),1-KP*sg,1-KD*sg,ALLOW*pr);a,b=steps(d,F0+F1*min(a,b))
    return p.moved(d,a,b)
