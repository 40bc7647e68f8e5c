* The output stages of an LCD driver: four analog switches from the bias ladder to each pin.
* `flip` is 1 in the second polarity. `active` is 1 while a COM is selected or a SEG is on.

.model tap sw vt=0.5 vh=0.05 ron=3k roff=1g

.subckt output pin active flip active1 idle1 active2 idle2
ba1 a1 0 v = v(active) * (1 - v(flip))
bi1 i1 0 v = (1 - v(active)) * (1 - v(flip))
ba2 a2 0 v = v(active) * v(flip)
bi2 i2 0 v = (1 - v(active)) * v(flip)
sa1 pin active1 a1 0 tap
si1 pin idle1   i1 0 tap
sa2 pin active2 a2 0 tap
si2 pin idle2   i2 0 tap
* The track, and a 10 MOhm probe.
cpin pin 0 100p
rprobe pin 0 10meg
.ends

* The liquid crystal between one SEG and four COMs.
.subckt column seg c1 c2 c3 c4
c1 seg c1 1n
c2 seg c2 1n
c3 seg c3 1n
c4 seg c4 1n
.ends
