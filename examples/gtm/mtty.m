mtty ; The commands of mtty for GT.M. An error puts its text in %mtty, and sets $ECODE to ,Umtty,
 quit
 ;
start ; GT.M holds its own output back, and USE sends it.
 use $principal
 do check($&mtty.start($zchset="UTF-8"))
 quit
stop ; Sends all output and gives the terminal back to GT.M.
 for  quit:$$ended($&mtty.stop())
 quit
suspend ; Call this before ZSYSTEM, or a READ or WRITE of GT.M's own.
 for  quit:$$ended($&mtty.suspend())
 quit
open(device,params,timeout) ; OPEN device:params:timeout, which gives $TEST
 for  quit:$$ended($&mtty.open(device,$get(params),$get(timeout)))
 quit $select($data(timeout):$$get("TEST"),1:1)
use(device,params) ; USE device:params
 for  quit:$$ended($&mtty.use(device,$get(params)))
 quit
close(device) ; CLOSE device
 for  quit:$$ended($&mtty.close(device))
 quit
write(text) ; WRITE text
 do queued($&mtty.write(text))
 quit
format(format) ; WRITE !, #, ?n or *n
 do queued($&mtty.format(format))
 quit
mnemonic(name,a,b,c,d,e,f,g,h,i,j,k,l,m,n) ; WRITE /name(a,...)
 do queued($&mtty.mnemonic(name,$get(a),$get(b),$get(c),$get(d),$get(e),$get(f),$get(g),$get(h),$get(i),$get(j),$get(k),$get(l),$get(m),$get(n)))
 quit
read(length,timeout) ; READ x#length:timeout
 ; GT.M pays for the output's room at each call, so only resume has room for the longest line.
 new result,text
 set result=$&mtty.read($get(length),$get(timeout),.text)
 for  quit:(result'=7)&(result'=101)  do
 . ; After MTTY_WOKEN, $ZINTERRUPT runs as this line begins. 101 is MTTY_TOO_SMALL.
 . set result=$&mtty.resume(.text)
 do check(result)
 quit text
key(timeout) ; READ *x:timeout
 new code,result
 set result=$&mtty.key(0,$get(timeout),.code)
 for  quit:result'=7  do
 . set result=$&mtty.key(1,"",.code)
 do check(result)
 quit code
hang(seconds) ; HANG seconds, which a job interrupt cuts short
 do queued($&mtty.hang(seconds))
 quit
get(name) ; A special variable, such as "ZB"
 new value
 do check($&mtty.get(name,.value))
 quit value
 ;
ended(result) ; A command that is woken (7) is made again.
 do queued(result)
 quit result'=7
queued(result) ; A WRITE that is woken still has its text queued.
 do:result'=7 check(result)
 quit
check(result)
 quit:'result
 do &mtty.error(.%mtty)
 set $ecode=",Umtty,"
 quit
